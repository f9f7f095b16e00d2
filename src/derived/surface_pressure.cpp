#include "derived/surface_pressure.h"

#include "array/views.h"
#include "base/error.h"
#include "base/text.h"
#include "derived/clear_air.h"
#include "product/units.h"

namespace s5l1b
{
namespace
{

constexpr const char *kStoredHeights = "surface_altitude";
// Few, since each may cost a block of a fine terrain.
constexpr std::size_t kHeightsAtOnce = 1000;

/// An unknown height, and one below the sea, count as sea level.
double pressure_at(double metres)
{
    return kSeaLevelPressure * (metres > 0 ? std::pow(1 - 2.25577e-5 * metres, 5.25588) : 1);
}

void name_source(ArrayInfo &info, std::string source)
{
    info.attributes.push_back(Attribute::of_text(kElevationSource, std::move(source)));
}

ArrayPtr pressure_everywhere(ArrayInfo info, double metres)
{
    name_source(info, metres > 0 ? format_number(metres) + " m" : "sea level");
    const auto pressure = static_cast<float>(pressure_at(metres));
    return computed_array(
        std::move(info), [pressure](const Window &window, void *values, const ReadContext &)
        { std::fill_n(static_cast<float *>(values), element_count(window), pressure); });
}

ArrayPtr pressure_of_stored(ArrayInfo info, const Offer &stored, const Inputs &inputs)
{
    const ArrayPtr heights = stored.take();
    const ArrayInfo &own = heights->info();
    const double factor = in_context(own.name, [&] { return metres_per(own.unit); });
    if (own.has(Axis::Spectral))
        throw Absent("the stored " + own.name + " is spectral; give ELEVATION");
    name_source(info, own.name);
    const auto formula = [factor, fills = own.fills](std::span<const double> height)
    { return pressure_at(std::ranges::count(fills, height[0]) > 0 ? 0 : factor * height[0]); };
    return each_value(formula)(info,
                               {{broadcast(heights, info.dimensions)}, inputs.swath, inputs.key});
}

ArrayPtr pressure_on_terrain(ArrayInfo info, const Elevation &elevation, const Inputs &inputs)
{
    name_source(info, elevation.path);
    const std::size_t width = info.dimensions[1].size;
    info.set_block({ceil_div(kHeightsAtOnce, width), width});
    info.piece = info.block;
    const auto compute = [terrain = elevation.terrain, east = inputs.swath.require(Role::Longitude),
                          north = inputs.swath.require(Role::Latitude)](
                             const Window &window, void *values, const ReadContext &context)
    {
        const ReadContext again = context.with(Reuse::Likely);
        const Buffer<double> longitudes = east->doubles(window, again);
        const Buffer<double> latitudes = north->doubles(window, again);
        std::ranges::transform(
            terrain->heights_at(longitudes, latitudes), static_cast<float *>(values),
            [](double metres) { return static_cast<float>(pressure_at(metres)); });
    };
    return remembered(computed_array(std::move(info), compute), inputs.swath.cache, inputs.key);
}

} // namespace

Declaration surface_pressure(const Elevation &elevation, const ArraySet &swath)
{
    ArrayInfo declared =
        ArrayInfo::of("surface_pressure", Type::Float32, "hPa",
                      "pressure of the standard atmosphere at the ground's height");
    declared.role = Role::Derived;
    const auto recipe = [elevation, list = swath.stored](ArrayInfo info, const Inputs &inputs)
    {
        if (elevation.terrain)
            return pressure_on_terrain(std::move(info), elevation, inputs);
        const Offers stored = elevation.metres ? Offers() : list();
        const auto heights = std::ranges::find(stored, kStoredHeights, &Offer::name);
        return heights != stored.end()
                   ? pressure_of_stored(std::move(info), *heights, inputs)
                   : pressure_everywhere(std::move(info), elevation.metres.value_or(0));
    };
    // Only what lies on the ground has a latitude.
    return {declared, {Role::Latitude}, recipe};
}

double metres_per(const std::string &unit)
{
    if (to_lower(unit) == "us survey foot")
        return 1200.0 / 3937;
    if (const std::optional<double> factor = unit.empty() ? 1 : unit_factor(unit, "m"))
        return *factor;
    throw Error("its unit, '" + unit + "', is no length; give ELEVATION heights in m, km or ft");
}

} // namespace s5l1b
