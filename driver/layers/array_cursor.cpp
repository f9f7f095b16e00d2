#include "layers/table.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostScanlines = 64;
constexpr std::size_t kMostValues = 1 << 20;

} // namespace

ArrayCursor::ArrayCursor(ArrayPtr array, OpenedBandPtr opened)
    : array_(std::move(array)), opened_(std::move(opened))
{
    std::size_t stride = 1;
    const std::vector<Dimension> &dimensions = info().dimensions;
    for (auto dimension = dimensions.rbegin(); dimension != dimensions.rend(); ++dimension)
    {
        if (dimension->axis == Axis::Scanline)
            strides_.scanline = stride;
        else if (dimension->axis == Axis::Pixel)
            strides_.pixel = stride;
        else
            strides_.channel = stride;
        stride *= dimension->size;
    }
}

Exact ArrayCursor::at(const Sample &sample)
{
    const std::size_t scanline = strides_.scanline == 0 ? 0 : sample.scanline;
    if (scanline < loaded_.start || scanline >= loaded_.start + loaded_.count)
        load(scanline);
    const std::size_t index = (scanline - loaded_.start) * strides_.scanline +
                              sample.pixel * strides_.pixel + sample.channel * strides_.channel;
    const void *const values = values_.data();
    return visit_type(info().type,
                      [&](auto zero) -> Exact
                      { return static_cast<const decltype(zero) *>(values)[index]; });
}

void ArrayCursor::load(std::size_t scanline)
{
    Window window = whole(info().shape());
    Range wanted{scanline, 1};
    if (strides_.scanline != 0)
    {
        if (scanline == loaded_.start + loaded_.count)
            wanted.count = std::max<std::size_t>(
                1, std::min({2 * loaded_.count, kMostScanlines, kMostValues / strides_.scanline,
                             window[0].count - scanline}));
        window[0] = wanted;
    }
    values_ = array_->bytes(window, opened_->start_read());
    loaded_ = wanted;
}

} // namespace s5l1b
