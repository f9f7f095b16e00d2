#include "view/window_view.h"

#include "array/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

class WindowView final : public Array
{
  public:
    WindowView(ArrayInfo info, ArrayPtr source, Shape origin)
        : Array(std::move(info)), source_(std::move(source)), origin_(std::move(origin))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        Window moved = window;
        for (std::size_t axis = 0; axis < moved.size(); ++axis)
            moved[axis].start += origin_[axis];
        source_->read(moved, target, context);
    }

  private:
    ArrayPtr source_;
    Shape origin_;
};

ArrayPtr cut(const ArrayPtr &source, const SwathWindow &window)
{
    ArrayInfo info = source->info();
    Shape origin(info.dimensions.size());
    for (std::size_t axis = 0; axis < origin.size(); ++axis)
    {
        Dimension &dimension = info.dimensions[axis];
        if (dimension.axis != Axis::Scanline && dimension.axis != Axis::Pixel)
            continue;
        const Range &range = dimension.axis == Axis::Scanline ? window.scanlines : window.pixels;
        origin[axis] = range.start;
        dimension.size = range.count;
        info.block[axis] = std::min(info.block[axis], range.count);
        info.piece[axis] = std::min(info.piece[axis], range.count);
    }
    return std::make_shared<WindowView>(std::move(info), source, std::move(origin));
}

} // namespace

ArraySet cut_to_window(ArraySet swath, const SwathWindow &window)
{
    for (ArrayPtr &array : swath.arrays)
        array = cut(array, window);
    if (swath.wavelength_coefficients)
        swath.wavelength_coefficients = cut(swath.wavelength_coefficients, window);
    for (const Range &range : {window.scanlines, window.pixels})
        swath.cache_key += "/" + format_number(range.start) + "+" + format_number(range.count);
    return swath;
}

} // namespace s5l1b
