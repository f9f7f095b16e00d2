#include "steps/harp/harp.h"

#include "array/views.h"
#include "base/error.h"
#include "base/parallel.h"

namespace s5l1b
{
namespace
{

constexpr const char *kTime = "time";
constexpr const char *kFour = "independent_4";

ArrayInfo harp_info(ArrayInfo info)
{
    for (Dimension &dimension : info.dimensions)
        dimension.name = dimension.axis == Axis::Spectral ? kHarpSpectral : kFour;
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
    // Whole scanlines are read together, and only the first and the last can be cut short.
    const bool is_stepped = window[0].step > 1;
    const auto is_cut = [&](std::size_t n)
    { return (n == 0 || n + 1 == scanlines.size()) && scanlines[n].window[0].count < width; };
    const std::vector<Range> runs =
        split_where({0, scanlines.size()},
                    [&](std::size_t n) { return is_stepped || is_cut(n - 1) || is_cut(n); });
    const auto read_run = [&](std::size_t number)
    {
        const Tile first = scanlines[runs[number].start];
        Window part = window;
        part[0] = first.window[0];
        part[0].start %= width;
        Target place = target.at(first.position);
        place.strides.insert(place.strides.begin(),
                             target.strides[0] * static_cast<std::ptrdiff_t>(part[0].count));
        part.insert(part.begin(), {first.index[0], runs[number].count});
        swath->read(part, place, is_stepped ? context.on_one_thread() : context);
    };
    parallel_for(runs.size(), is_stepped ? context.threads : 1, read_run);
}

} // namespace

ArraySet to_harp_layout(ArraySet swath)
{
    swath.leave_out_all(Role::Position, "a HARP product has `index` instead");
    swath.change_all(
        [](const ArrayPtr &array)
        {
            if (const std::string &name = array->info().name;
                name == kTime || name == kHarpSpectral || name == kFour)
                throw Absent("a HARP product has a dimension of that name");
            return view_array(harp_info(array->info()), std::bind_front(read_flattened, array));
        });
    return swath;
}

ArraySet drop_rejected(ArraySet flattened, const ReadContext &context)
{
    const std::optional<Selection> selection = std::exchange(flattened.selection, std::nullopt);
    if (!selection)
        return flattened;
    const Buffer<std::uint8_t> is_kept =
        selection->kept->values<std::uint8_t>(whole(selection->kept->info().shape()), context);
    const auto kept = std::make_shared<std::vector<std::uint32_t>>();
    for (std::uint32_t pixel = 0; pixel < is_kept.size(); ++pixel)
        if (is_kept[pixel] != 0)
            kept->push_back(pixel);
    if (kept->empty())
        throw Miss("WHERE leaves no pixel, and a HARP product can't be empty");
    flattened.change_all(
        [kept](const ArrayPtr &array)
        {
            if (!array->info().has(Axis::Time))
                return array;
            ArrayInfo info = array->info();
            info.resize(0, kept->size());
            return picked(array, std::move(info), kept);
        });
    return flattened;
}

} // namespace s5l1b
