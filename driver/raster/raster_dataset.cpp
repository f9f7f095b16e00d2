#include "raster/raster_dataset.h"

#include "base/limits.h"
#include "base/text.h"
#include "common/guard.h"
#include "common/transfer.h"
#include "raster/raster.h"

#include <gdal_rat.h>

#include <set>

namespace s5l1b
{
namespace
{

// Enough chunks in a block to keep the threads busy when GDAL reads block by block.
constexpr std::size_t kScanlinesPerBlock = 32;
constexpr std::size_t kLargestBlock = 1 << 20;
constexpr std::size_t kMostGuessedBands = 32;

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

/// Whether the buffer takes the window's pixels as they are.
bool is_plain_read(GDALRWFlag access, int x, int y, int width, int height, int buffer_width,
                   int buffer_height, const GDALRasterIOExtraArg *extra)
{
    return access == GF_Read && width == buffer_width && height == buffer_height &&
           (extra == nullptr || extra->bFloatingPointWindowValidity == FALSE ||
            (extra->dfXOff == x && extra->dfYOff == y && extra->dfXSize == width &&
             extra->dfYSize == height));
}

} // namespace

struct RasterDataset::Request
{
    int x, y, width, height;
    const int *bands;
    int band_count;
    void *buffer;
    GDALDataType buffer_type;
    GSpacing pixel_space, line_space, band_space;
};

class RasterDataset::Band final : public GDALPamRasterBand
{
  public:
    Band(RasterDataset &dataset, int number, const Shape &block) : dataset_(&dataset)
    {
        poDS = &dataset;
        nBand = number;
        eDataType = gdal_type(info().type);
        nBlockYSize = static_cast<int>(block[0]);
        nBlockXSize = static_cast<int>(block[1]);
    }

    // As in GDAL's own drivers, what a user has set in the side-car file wins.
    const char *GetUnitType() override
    {
        const char *const users = GDALPamRasterBand::GetUnitType();
        return *users != '\0' ? users : info().unit.c_str();
    }

    double GetNoDataValue(int *has_nodata) override
    {
        int user_has_one = FALSE;
        GDALPamRasterBand::GetNoDataValue(&user_has_one);
        if (user_has_one != FALSE || !info().nodata)
            return GDALPamRasterBand::GetNoDataValue(has_nodata);
        if (has_nodata != nullptr)
            *has_nodata = TRUE;
        return static_cast<double>(*info().nodata);
    }

    std::int64_t GetNoDataValueAsInt64(int *has_nodata) override
    {
        return eDataType == GDT_Int64 && (psPam == nullptr || !psPam->bNoDataValueSetAsInt64)
                   ? own_nodata<std::int64_t>(has_nodata)
                   : GDALPamRasterBand::GetNoDataValueAsInt64(has_nodata);
    }

    std::uint64_t GetNoDataValueAsUInt64(int *has_nodata) override
    {
        return eDataType == GDT_UInt64 && (psPam == nullptr || !psPam->bNoDataValueSetAsUInt64)
                   ? own_nodata<std::uint64_t>(has_nodata)
                   : GDALPamRasterBand::GetNoDataValueAsUInt64(has_nodata);
    }

    /// QGIS draws several bands as red, green and blue, whatever their tables say.
    GDALRasterAttributeTable *GetDefaultRAT() override
    {
        if (!colours_ && dataset_->nBands == 1)
            colours_ = colour_table_of(info().name);
        GDALRasterAttributeTable *const users = GDALPamRasterBand::GetDefaultRAT();
        return users != nullptr ? users : colours_.get();
    }

    MetadataList GetMetadata(const char *domain) override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadata(domain);
    }

    const char *GetMetadataItem(const char *name, const char *domain) override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadataItem(name, domain);
    }

    char **GetMetadataDomainList() override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadataDomainList();
    }

    int GetOverviewCount() override
    {
        return dataset_->hides_overviews_ ? 0 : static_cast<int>(dataset_->overviews_.size());
    }

    GDALRasterBand *GetOverview(int number) override
    {
        const auto level = static_cast<std::size_t>(number);
        if (number < 0 || level >= dataset_->overviews_.size())
            return nullptr;
        const View &view = dataset_->view();
        std::unique_ptr<RasterDataset> &overview = dataset_->overviews_[level];
        const auto create = [&]
        {
            overview = std::make_unique<RasterDataset>(dataset_->opened_,
                                                       view.overview(info().name, level));
        };
        return overview || guarded(view.path, create) ? overview->GetRasterBand(nBand) : nullptr;
    }

  private:
    const ArrayInfo &info() const { return dataset_->info(); }

    template <class Integer>
    Integer own_nodata(int *has_nodata) const
    {
        if (has_nodata != nullptr)
            *has_nodata = info().nodata ? TRUE : FALSE;
        return static_cast<Integer>(info().missing_value());
    }

    void describe_once()
    {
        if (std::exchange(is_described_, true))
            return;
        const auto index = static_cast<std::size_t>(nBand - 1);
        if (std::vector<std::size_t> &bands = dataset_->to_come_.channels;
            dataset_->guesses_to_come_ && bands.size() <= kMostGuessedBands)
            bands.insert(std::ranges::upper_bound(bands, index), index);
        dataset_->describe(*this);
    }

    CPLErr IReadBlock(int column, int row, void *block) override
    {
        int width = 0;
        int height = 0;
        GetActualBlockSize(column, row, &width, &height);
        const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
        if (width < nBlockXSize || height < nBlockYSize)
            std::fill_n(static_cast<char *>(block), size * nBlockXSize * nBlockYSize, 0);
        return dataset_->read({column * nBlockXSize, row * nBlockYSize, width, height, &nBand, 1,
                               block, eDataType, size, size * nBlockXSize, 0},
                              nullptr);
    }

    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type,
                     GSpacing pixel_space, GSpacing line_space,
                     GDALRasterIOExtraArg *extra) override
    {
        if (is_plain_read(access, x, y, width, height, buffer_width, buffer_height, extra))
            return dataset_->read(
                {x, y, width, height, &nBand, 1, buffer, buffer_type, pixel_space, line_space, 0},
                extra);
        const auto by_gdal = [&]
        {
            return GDALPamRasterBand::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                                buffer_height, buffer_type, pixel_space, line_space,
                                                extra);
        };
        return dataset_->resample(extra, by_gdal);
    }

    RasterDataset *dataset_;
    std::unique_ptr<GDALRasterAttributeTable> colours_;
    bool is_described_ = false;
};

RasterDataset::RasterDataset(OpenedBandPtr opened, ArrayPtr array, std::size_t overview_count)
    : opened_(std::move(opened)), array_(std::move(array)), overviews_(overview_count)
{
    const std::size_t rank = info().dimensions.size();
    const bool is_map = info().has(Axis::MapX);
    if (rank < 2 || (info().has(Axis::Time) && !is_map))
        throw Error(info().name + " has no pixels, so it can't be a raster; read it with the "
                                  "multidimensional API, as in gdalmdiminfo -detailed -array");
    x_axis_ = is_map ? rank - 1 : 1;
    if (rank == (info().has(Axis::Time) ? 4 : 3))
        channel_axis_ = is_map ? rank - 3 : 2;
    if (static_cast<double>(period_count()) * channel_count() > kMaxRasterBands)
        throw Error(format_number(period_count()) + " periods of " +
                    format_number(channel_count()) + " channels are more than the limit of " +
                    format_number(kMaxRasterBands) +
                    " bands; choose WAVELENGTHS, narrow TIME, or use the multidimensional API");
    nRasterXSize = size_along(x_axis_);
    nRasterYSize = size_along(x_axis_ - 1);

    Shape block{info().block[x_axis_ - 1], info().block[x_axis_]};
    if (!is_map)
    {
        block = {ceil_div(kScanlinesPerBlock, block[0]) * block[0], info().dimensions[1].size};
        block[0] = std::min(info().dimensions[0].size, shrink_to(block, kLargestBlock)[0]);
    }
    // Last first, which takes one allocation.
    for (int number = period_count() * channel_count(); number > 0; --number)
        SetBand(number, new Band(*this, number, block));
}

// As in GDAL's own drivers, what a user has set in the side-car file wins.
const OGRSpatialReference *RasterDataset::GetSpatialRef() const
{
    const OGRSpatialReference *const users = GDALPamDataset::GetSpatialRef();
    return users != nullptr ? users : opened_->srs.get();
}

CPLErr RasterDataset::GetGeoTransform(GeoTransformOut transform) S5L1B_CONST_SINCE_3_12
{
    if (const CPLErr status = GDALPamDataset::GetGeoTransform(transform);
        status == CE_None || !view().map)
        return status;
    std::array<double, 6> terms = view().map->geotransform();
    terms[1] *= static_cast<double>(view().map->grid().columns) / nRasterXSize;
    terms[5] *= static_cast<double>(view().map->grid().rows) / nRasterYSize;
    for (int i = 0; i < 6; ++i)
        transform[i] = terms.at(static_cast<std::size_t>(i));
    return CE_None;
}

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
    if (is_plain_read(access, x, y, width, height, buffer_width, buffer_height, extra))
        return read({x, y, width, height, bands, band_count, buffer, buffer_type, pixel_space,
                     line_space, band_space},
                    extra);
    const auto by_gdal = [&]
    {
        return GDALPamDataset::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                         buffer_height, buffer_type, band_count, bands, pixel_space,
                                         line_space, band_space, extra);
    };
    return resample(extra, by_gdal);
}

/// Only nearest-neighbour reads see the overviews. They are drawn from the footprints, so any other
/// resampling of them is not that of the full raster.
CPLErr RasterDataset::resample(const GDALRasterIOExtraArg *extra,
                               const std::function<CPLErr()> &by_gdal)
{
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
    return read_with_progress(view().path, extra, read_runs);
}

} // namespace s5l1b
