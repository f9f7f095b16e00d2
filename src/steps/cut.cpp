#include "steps/cut.h"

#include "array/views.h"

namespace s5l1b
{

ArraySet cut_along(ArraySet swath, Axis axis, const Range &range)
{
    swath.change_all([=](const ArrayPtr &array) { return cut(array, axis, range); });
    if (swath.spectral_axis)
        swath.spectral_axis = swath.spectral_axis->cut(axis, range);
    if (swath.selection)
        swath.selection->kept = cut(swath.selection->kept, axis, range);
    return swath;
}

ArraySet cut_to_window(ArraySet swath, const SwathWindow &window)
{
    return cut_along(cut_along(std::move(swath), Axis::Scanline, window.scanlines), Axis::Pixel,
                     window.pixels);
}

} // namespace s5l1b
