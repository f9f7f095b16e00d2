#include "steps/harp/harp.h"

#include "base/error.h"
#include "base/parallel.h"

namespace s5l1b
{
namespace
{

constexpr const char *kTime = "time";
constexpr const char *kSpectral = "spectral";
constexpr const char *kFour = "independent_4";

ArrayInfo harp_info(ArrayInfo info)
{
    for (Dimension &dimension : info.dimensions)
        dimension.name = dimension.axis == Axis::Spectral ? kSpectral : kFour;
    if (!info.has(Axis::Pixel))
        return info;
    const std::size_t width = info.dimensions[1].size;
    const Dimension time{Axis::Time, kTime, info.dimensions[0].size * width};
    info.dimensions.erase(info.dimensions.begin());
    info.dimensions[0] = time;
    for (Shape *shape : {&info.block, &info.piece})
    {
        (*shape)[1] = (*shape)[0] * width;
        shape->erase(shape->begin());
    }
    return info;
}

void read_flattened(const ArrayPtr &swath, const Window &window, const Target &target,
                    const ReadContext &context)
{
    if (!swath->info().has(Axis::Pixel))
        return swath->read(window, target, context);
    const std::size_t width = swath->info().dimensions[1].size;
    const Tiling scanlines({window[0]}, {width});

    // Reads `count` scanlines from the `first`-th on, which all have the same pixels.
    const auto read_scanlines = [&](std::size_t first, std::size_t count, const ReadContext &how)
    {
        const Tile scanline = scanlines[first];
        Window part = window;
        part[0] = scanline.window[0];
        part[0].start %= width;
        Target place = target.at(scanline.position);
        place.strides.insert(place.strides.begin(),
                             target.strides[0] * static_cast<std::ptrdiff_t>(part[0].count));
        part.insert(part.begin(), {scanline.index[0], count, 1});
        swath->read(part, place, how);
    };
    if (window[0].step > 1)
        return parallel_for(scanlines.size(), context.threads,
                            [&](std::size_t n) { read_scanlines(n, 1, context.on_one_thread()); });

    const auto is_partial = [&](std::size_t n) { return scanlines[n].window[0].count < width; };
    std::size_t first = 0;
    std::size_t end = scanlines.size();
    if (is_partial(first))
        read_scanlines(first++, 1, context);
    if (first < end && is_partial(end - 1))
        --end;
    if (first < end)
        read_scanlines(first, end - first, context);
    if (end < scanlines.size())
        read_scanlines(end, 1, context);
}

} // namespace

ArraySet to_harp_layout(ArraySet swath)
{
    swath.leave_out_all(Role::Position, "a HARP product has `index` instead");
    swath.change_all(
        [](const ArrayPtr &array)
        {
            if (const std::string &name = array->info().name;
                name == kTime || name == kSpectral || name == kFour)
                throw Absent("a HARP product has a dimension of that name");
            return view_array(harp_info(array->info()), std::bind_front(read_flattened, array));
        });
    return swath;
}

} // namespace s5l1b
