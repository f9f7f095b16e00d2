#include "common/guard.h"
#include "common/transfer.h"
#include "raster/raster_dataset.h"

#include <set>
#include <thread>

namespace s5l1b
{
namespace
{

Range range_of(int start, int count, int step = 1)
{
    return {static_cast<std::size_t>(start), static_cast<std::size_t>(count),
            static_cast<std::size_t>(step)};
}

/// Evenly spaced bands of one period, among those of a read.
struct BandRun
{
    int first; ///< its position in the list
    int count;
    int step;
};

std::vector<BandRun> runs_of(const int *bands, int band_count, int channels)
{
    std::vector<BandRun> runs;
    for (int first = 0, count = 1; first < band_count; first += count)
    {
        const int step = first + 1 < band_count ? bands[first + 1] - bands[first] : 0;
        const auto continues = [&](int band)
        {
            return band == bands[first] + count * step &&
                   (band - 1) / channels == (bands[first] - 1) / channels;
        };
        for (count = 1; step != 0 && first + count < band_count && continues(bands[first + count]);)
            ++count;
        runs.push_back({first, count, step});
    }
    return runs;
}

/// Rising, each once, and counted from 0. A null list means the first ones.
std::vector<std::size_t> distinct_bands(const int *bands, int band_count)
{
    std::set<std::size_t> distinct;
    for (int i = 0; i < band_count; ++i)
        distinct.insert(static_cast<std::size_t>(bands != nullptr ? bands[i] - 1 : i));
    return {distinct.begin(), distinct.end()};
}

/// No std::exception, so that guarded() lets it pass.
struct Cancelled
{
};

/// Runs `read` as guarded() does. It reports to the callback in `extra`, if there is one. That is
/// called on this thread alone, and may cancel the read.
CPLErr read_with_progress(const std::string &path, const GDALRasterIOExtraArg *extra,
                          const std::function<void(const Progress &)> &read)
{
    constexpr double kLeastAdvance = 0.005;
    if (extra == nullptr || extra->pfnProgress == nullptr)
        return guarded(path, [&] { read({}); }) ? CE_None : CE_Failure;
    double told = 0;
    const auto tell = [&](double done)
    {
        told = done;
        if (extra->pfnProgress(done, "", extra->pProgressData) == FALSE)
            throw Cancelled{};
    };
    const Progress::Listener listener = [&, caller = std::this_thread::get_id()](double done)
    {
        if (std::this_thread::get_id() == caller && done >= told + kLeastAdvance)
            tell(done);
    };
    try
    {
        if (!guarded(path, [&] { read(Progress(listener)); }))
            return CE_Failure;
        tell(1);
        return CE_None;
    }
    catch (const Cancelled &)
    {
        CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
        return CE_Failure;
    }
}

} // namespace

CPLErr RasterDataset::AdviseRead(int x, int y, int width, int height, int buffer_width,
                                 int buffer_height, GDALDataType, int band_count, int *bands,
                                 OptionList)
{
    int is_empty = FALSE;
    const CPLErr status =
        ValidateRasterIOOrAdviseReadParameters("AdviseRead()", &is_empty, x, y, width, height,
                                               buffer_width, buffer_height, band_count, bands);
    if (status != CE_None || is_empty != FALSE)
        return status;
    to_come_ = {distinct_bands(bands, band_count)};
    if (info().has(Axis::Scanline))
        to_come_.scanlines = range_of(y, height);
    guesses_to_come_ = false;
    return CE_None;
}

CPLErr RasterDataset::IRasterIO(GDALRWFlag access, int x, int y, int width, int height,
                                void *buffer, int buffer_width, int buffer_height,
                                GDALDataType buffer_type, int band_count, BandMap bands,
                                GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                                GDALRasterIOExtraArg *extra)
{
    const auto by_gdal = [&]
    {
        return GDALPamDataset::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                         buffer_height, buffer_type, band_count, bands, pixel_space,
                                         line_space, band_space, extra);
    };
    return read_or_resample(access,
                            {x, y, width, height, bands, band_count, buffer, buffer_type,
                             pixel_space, line_space, band_space},
                            buffer_width, buffer_height, extra, std::cref(by_gdal));
}

CPLErr RasterDataset::read_or_resample(GDALRWFlag access, const Request &request, int buffer_width,
                                       int buffer_height, const GDALRasterIOExtraArg *extra,
                                       const std::function<CPLErr()> &by_gdal)
{
    if (access == GF_Read && request.width == buffer_width && request.height == buffer_height &&
        (extra == nullptr || extra->bFloatingPointWindowValidity == FALSE ||
         (extra->dfXOff == request.x && extra->dfYOff == request.y &&
          extra->dfXSize == request.width && extra->dfYSize == request.height)))
        return read(request, extra);
    // Only nearest-neighbour reads see the overviews. They are drawn from the footprints, so any
    // other resampling of them is not that of the full raster.
    const bool blends = extra != nullptr && extra->eResampleAlg != GRIORA_NearestNeighbour;
    const bool were_hidden = std::exchange(hides_overviews_, hides_overviews_ || blends);
    const CPLErr status = by_gdal();
    hides_overviews_ = were_hidden;
    return status;
}

CPLErr RasterDataset::read(const Request &request, const GDALRasterIOExtraArg *extra)
{
    const int channels = channel_count();
    const std::vector<BandRun> runs = runs_of(request.bands, request.band_count, channels);
    if (runs.size() == 1 && std::exchange(guesses_to_come_, false) &&
        to_come_.channels.size() > kMostGuessedBands)
        to_come_ = {};
    // Unless they are announced together, each run would be a pass over the file.
    const Advice all{distinct_bands(request.bands, runs.size() > 1 ? request.band_count : 0)};
    const auto read_runs = [&](const Progress &progress)
    {
        ReadContext context = opened_->start_read();
        if (period_count() == 1 && (runs.size() > 1 || to_come_.channels.size() > 1))
            context.advice = runs.size() > 1 ? &all : &to_come_;
        Window window(info().dimensions.size());
        Target target{nullptr, Strides(window.size())};
        window[x_axis_] = range_of(request.x, request.width);
        window[x_axis_ - 1] = range_of(request.y, request.height);
        target.strides[x_axis_] = request.pixel_space;
        target.strides[x_axis_ - 1] = request.line_space;
        for (const auto [first, count, step] : runs)
        {
            const int lowest = step < 0 ? first + count - 1 : first;
            const int index = request.bands[lowest] - 1;
            target.data = static_cast<std::byte *>(request.buffer) + lowest * request.band_space;
            if (info().has(Axis::Time))
                window[0] = range_of(index / channels, 1);
            if (channel_axis_)
            {
                window[*channel_axis_] =
                    range_of(index % channels, count, std::max(1, std::abs(step)));
                target.strides[*channel_axis_] =
                    step < 0 ? -request.band_space : request.band_space;
            }
            const Range share = range_of(first, count);
            context.progress = progress.part(share.start, share.count,
                                             static_cast<std::size_t>(request.band_count));
            transfer(*array_, window, target, GDALExtendedDataType::Create(request.buffer_type),
                     context);
        }
    };
    return read_with_progress(view().path, extra, std::cref(read_runs));
}

} // namespace s5l1b
