#include "ground/area.h"

#include "base/parallel.h"

#include <algorithm>

namespace s5l1b
{

std::optional<SwathWindow> window_in(const ArraySet &swath, const Area &area,
                                     const ReadContext &context)
{
    constexpr std::size_t kCentresTestedAtOnce = 1 << 14;
    const ArrayPtr latitude = swath.require(Role::Latitude);
    const ArrayPtr longitude = swath.require(Role::Longitude);
    const Shape shape = latitude->info().shape();
    const LonLatBox box = area.bounds();

    const SwathWindow none{{0, 0}, {0, 0}};
    const Tiling strips(whole(shape), {ceil_div(kCentresTestedAtOnce, shape[1]), shape[1]});
    std::vector<SwathWindow> found(strips.size(), none);
    const auto search_strip = [&](std::size_t number)
    {
        const Window strip = strips[number].window;
        const Buffer<float> lat = latitude->values<float>(strip, context.on_one_thread());
        if (std::ranges::none_of(lat, [&](float y) { return box.south <= y && y <= box.north; }))
            return;
        std::vector<std::uint8_t> is_inside(lat.size(), 1);
        area.keep_inside(longitude->values<float>(strip, context.on_one_thread()).data(),
                         lat.data(), is_inside);
        for (std::size_t i = 0; i < is_inside.size(); ++i)
            if (is_inside[i] != 0)
                found[number] = {hull(found[number].scanlines, {strip[0].at(i / shape[1])}),
                                 hull(found[number].pixels, {i % shape[1]})};
    };
    parallel_for(strips.size(), context.threads, search_strip);

    SwathWindow all = none;
    for (const SwathWindow &part : found)
        all = {hull(all.scanlines, part.scanlines), hull(all.pixels, part.pixels)};
    return all.pixels.count > 0 ? std::optional(all) : std::nullopt;
}

} // namespace s5l1b
