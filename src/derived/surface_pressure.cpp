#include "array/views.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"
#include "derived/clear_air.h"
#include "derived/derived.h"
#include "product/units.h"

namespace s5l1b
{
namespace
{

constexpr const char *kStoredHeights = "surface_altitude";

/// Gives Float32 heights in m from 0 up, with NaN where it has none.
using Heights = std::function<ArrayPtr()>;

float pressure_at(double metres)
{
    return static_cast<float>(kSeaLevelPressure * std::pow(1 - 2.25577e-5 * metres, 5.25588));
}

/// A height in `unit` times this is in metres.
double metres_per(const std::string &unit)
{
    constexpr double kStandardGravity = 9.80665;
    if (unit.empty() || unit == "gpm")
        return 1;
    if (to_lower(unit) == "us survey foot")
        return 1200.0 / 3937;
    if (const std::optional<double> factor = unit_factor(unit, "m"))
        return *factor;
    if (const std::optional<double> factor = unit_factor(unit, "m2 s-2"))
        return *factor / kStandardGravity;
    throw Error("its unit, '" + unit + "', is no length; give ELEVATION heights in m, km or ft");
}

/// What no ground has is nodata that is not declared. So are -999 and -9999, which as depths
/// would count for 0.
float height_of(float value, float metres_per_unit)
{
    constexpr float kBelowEverySea = -11'100;
    const float metres = value * metres_per_unit;
    return metres >= kBelowEverySea && metres <= kAboveEveryMountain && value != -999 &&
                   value != -9999
               ? std::max(metres, 0.0F)
               : NAN;
}

ArrayInfo height_info()
{
    return ArrayInfo::of("height", Type::Float32, "m", "");
}

Heights heights_of_raster(const GroundRasterPtr &raster, const ArraySet &swath)
{
    const GroundRaster::Band &band = raster->bands[0];
    const double factor =
        in_context("ELEVATION=" + raster->path, [&] { return metres_per(band.unit); });
    GroundField field{raster};
    field.prepare = [by = static_cast<float>(band.counts_downwards ? -factor : factor)](
                        GroundRaster::Square &cells)
    {
        for (float &cell : cells)
            cell = height_of(cell, by);
    };
    field.warning = [](std::size_t lacking, std::size_t pixels)
    {
        const double share = static_cast<double>(lacking) / static_cast<double>(pixels);
        return "ELEVATION has no height, or one above 9,000 m, for " + format_number(lacking) +
               " of " + format_number(pixels) + " pixels (" + format_fixed(100 * share, 1) +
               " %); they get the file's " + kStoredHeights + ", or else the built-in terrain";
    };
    return once([=] { return footprint_means(height_info(), swath, field); });
}

ArrayPtr stored_heights(const Offer &stored, const ArraySet &swath)
{
    const ArrayPtr heights = stored.take();
    const ArrayInfo &own = heights->info();
    const double factor = in_context(own.name, [&] { return metres_per(own.unit); });
    if (own.has(Axis::Spectral))
        throw Absent("the stored " + own.name + " is spectral; give ELEVATION");
    const auto formula = [factor, fills = own.fills](std::span<const double> height)
    {
        return std::ranges::count(fills, height[0]) > 0
                   ? NAN
                   : height_of(static_cast<float>(height[0]), static_cast<float>(factor));
    };
    ArrayInfo info = height_info();
    info.shape_like(swath.require(Role::Latitude)->info());
    return each_value(formula)(info, {{broadcast(heights, info.dimensions)}, swath, {}});
}

/// A source is opened only when those before it leave a pixel without a height.
ArrayPtr pressure_over(ArrayInfo info, std::vector<Heights> sources)
{
    info.shape_like(sources[0]()->info());
    const auto compute = [sources = std::move(sources)](const Window &window, void *values,
                                                        const ReadContext &context)
    {
        const auto lacks = [](float metres) { return std::isnan(metres); };
        const Buffer<float> metres = sources[0]()->values<float>(window, context);
        for (std::size_t next = 1; next < sources.size() && std::ranges::any_of(metres, lacks);
             ++next)
            std::ranges::transform(
                metres, sources[next]()->values<float>(window, context), metres.begin(),
                [&](float own, float other) { return lacks(own) ? other : own; });
        std::ranges::transform(metres, static_cast<float *>(values), pressure_at);
    };
    return computed_array(std::move(info), compute);
}

} // namespace

Declaration surface_pressure(const Elevation &elevation, const ArraySet &swath)
{
    ArrayInfo declared =
        ArrayInfo::of(kSurfacePressure, Type::Float32, "hPa",
                      "pressure of the standard atmosphere at the ground's height");
    declared.role = Role::Derived;
    const Heights given = elevation.raster ? heights_of_raster(elevation.raster, swath) : nullptr;
    const Heights built_in =
        once([=] { return footprint_means(height_info(), swath, {elevation.open_built_in()}); });
    const auto recipe = [=, list = swath.stored](ArrayInfo info, const Inputs &inputs)
    {
        const auto name_source = [&](std::string source)
        { info.attributes.push_back(Attribute::of_text(kElevationSource, std::move(source))); };
        if (const std::optional<double> metres = elevation.metres)
        {
            name_source(*metres > 0 ? format_number(*metres) + " m" : "sea level");
            return filled(std::move(info), pressure_at(std::max(*metres, 0.0)));
        }
        std::vector<Heights> sources{built_in};
        const Offers stored = list();
        if (const auto own = std::ranges::find(stored, kStoredHeights, &Offer::name);
            own != stored.end())
            sources.emplace(sources.begin(), once([offer = *own, set = inputs.swath]
                                                  { return stored_heights(offer, set); }));
        name_source(given                ? elevation.raster->path
                    : sources.size() > 1 ? kStoredHeights
                                         : "built-in");
        if (given)
            sources.insert(sources.begin(), given);
        return pressure_over(std::move(info), std::move(sources));
    };
    // Only what lies on the ground has a latitude.
    return {declared, {Role::Latitude}, recipe};
}

} // namespace s5l1b
