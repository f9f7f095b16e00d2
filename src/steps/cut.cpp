#include "steps/cut.h"

#include "array/views.h"

namespace s5l1b
{
namespace
{

/// Those of a swath made of `runs`, which are cut from one with these `gaps`.
std::vector<std::size_t> gaps_among(const std::vector<Range> &runs,
                                    const std::vector<std::size_t> &gaps)
{
    std::vector<std::size_t> ends;
    for (const Range &run : runs)
        for (const Range &stretch : split_at(gaps, run))
            ends.push_back((ends.empty() ? 0 : ends.back()) + stretch.count);
    ends.pop_back();
    return ends;
}

} // namespace

ArraySet cut_along(ArraySet swath, Axis axis, const Range &range)
{
    swath.change_all([=](const ArrayPtr &array) { return cut(array, axis, range); });
    if (swath.spectral_axis)
        swath.spectral_axis = swath.spectral_axis->cut(axis, range);
    for (std::optional<Selection> *const pixels : {&swath.selection, &swath.unmasked})
        if (*pixels)
            (*pixels)->kept = cut((*pixels)->kept, axis, range);
    if (axis == Axis::Scanline)
        swath.gaps = gaps_among({range}, swath.gaps);
    return swath;
}

ArraySet take_scanlines(ArraySet swath, const std::vector<Range> &runs)
{
    if (runs.size() == 1)
        return cut_along(std::move(swath), Axis::Scanline, runs[0]);
    const auto take = [runs](const ArrayPtr &array)
    {
        if (!array->info().has(Axis::Scanline))
            return array;
        const auto part = [&](const Range &run) { return cut(array, Axis::Scanline, run); };
        return concatenated(array->info(), mapped(runs, part));
    };
    swath.change_all(take);
    for (std::optional<Selection> *const pixels : {&swath.selection, &swath.unmasked})
        if (*pixels)
            (*pixels)->kept = take((*pixels)->kept);
    if (swath.spectral_axis)
        swath.spectral_axis = SpectralAxis::of_parts(mapped(
            runs, [&](const Range &run) { return swath.spectral_axis->cut(Axis::Scanline, run); }));
    swath.gaps = gaps_among(runs, swath.gaps);
    return swath;
}

} // namespace s5l1b
