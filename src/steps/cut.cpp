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

/// Several `runs` only along the scanlines.
ArraySet take_runs(ArraySet swath, Axis axis, const std::vector<Range> &runs)
{
    const auto take = [=](const ArrayPtr &array)
    {
        if (runs.size() == 1 || !array->info().has(axis))
            return cut(array, axis, runs[0]);
        const auto part = [&](const Range &run) { return cut(array, axis, run); };
        return concatenated(array->info(), mapped(runs, part));
    };
    swath.change_all(take);
    for (std::optional<Selection> *const pixels : {&swath.selection, &swath.unmasked})
        if (*pixels)
            (*pixels)->kept = take((*pixels)->kept);
    if (std::optional<SpectralAxis> &own = swath.spectral_axis)
        own = SpectralAxis::of_parts(
            mapped(runs, [&](const Range &run) { return own->cut(axis, run); }));
    if (axis == Axis::Scanline)
        swath.gaps = gaps_among(runs, swath.gaps);
    return swath;
}

} // namespace

ArraySet cut_along(ArraySet swath, Axis axis, const Range &range)
{
    return take_runs(std::move(swath), axis, {range});
}

ArraySet take_scanlines(ArraySet swath, const std::vector<Range> &runs)
{
    return take_runs(std::move(swath), Axis::Scanline, runs);
}

} // namespace s5l1b
