#include "raster/raster.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "common/guard.h"
#include "common/transfer.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

// Enough chunks in a block to keep the threads busy when GDAL reads block by block.
constexpr std::size_t kScanlinesPerBlock = 32;
constexpr std::size_t kLargestBlock = 1 << 20;

} // namespace

Raster::Raster(OpenedBandPtr opened, ArrayPtr array)
    : opened_(std::move(opened)), array_(std::move(array))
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
}

int Raster::block_width() const
{
    return info().has(Axis::MapX) ? static_cast<int>(info().block[x_axis_]) : width();
}

int Raster::block_height() const
{
    const std::size_t chunk = info().block[x_axis_ - 1];
    if (info().has(Axis::MapY))
        return static_cast<int>(chunk);
    const Shape block{ceil_div(kScanlinesPerBlock, chunk) * chunk, info().dimensions[1].size};
    return std::min(height(), static_cast<int>(shrink_to(block, kLargestBlock)[0]));
}

CPLErr Raster::read(const Request &request, const Advice *advice, const Progress &progress) const
{
    const auto range = [](int start, int count, int step)
    {
        return Range{static_cast<std::size_t>(start), static_cast<std::size_t>(count),
                     static_cast<std::size_t>(step)};
    };
    const auto read_window = [&]
    {
        const std::size_t rank = info().dimensions.size();
        Window window(rank);
        Target target{static_cast<std::byte *>(request.buffer), Strides(rank), nullptr};
        window[x_axis_] = range(request.x, request.width, 1);
        window[x_axis_ - 1] = range(request.y, request.height, 1);
        target.strides[x_axis_] = request.pixel_space;
        target.strides[x_axis_ - 1] = request.line_space;
        ReadContext context = opened_->start_read();
        const int channels = channel_count();
        context.advice = period_count() > 1 ? nullptr : advice;
        for (int done = 0, count = 0; done < request.band_count; done += count)
        {
            const int band = request.first_band + done * request.band_step;
            count = std::min(request.band_count - done,
                             (channels - 1 - band % channels) / request.band_step + 1);
            if (info().has(Axis::Time))
                window[0] = range(band / channels, 1, 1);
            if (channel_axis_)
            {
                window[*channel_axis_] = range(band % channels, count, request.band_step);
                target.strides[*channel_axis_] = request.band_space;
            }
            const Range share = range(done, count, 1);
            context.progress = progress.part(share.start, share.count,
                                             static_cast<std::size_t>(request.band_count));
            transfer(*array_, window, target, GDALExtendedDataType::Create(request.buffer_type),
                     context);
            target.data += count * request.band_space;
        }
    };
    return guarded(opened_->path(), read_window) ? CE_None : CE_Failure;
}

} // namespace s5l1b
