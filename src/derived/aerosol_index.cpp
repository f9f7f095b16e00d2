#include "derived/aerosol_index.h"

#include "array/piece_memo.h"
#include "array/views.h"
#include "base/error.h"
#include "derived/air_over_swath.h"
#include "derived/shared_noise.h"
#include "spectral/band_average.h"
#include "spectral/channel_range.h"

#include <numbers>

namespace s5l1b
{
namespace
{

constexpr double kBoxWidth = 1; // nm
constexpr float kPointsPerNeper = 100 / std::numbers::ln10_v<float>;

/// `measured` and `noise` have both wavelengths. Without `noise` it is the index, else its noise.
float index_of_pixel(const ClearAir &air, const float *measured, const float *noise)
{
    const Haze shorter = air.at(static_cast<float>(kIndexWavelengths[0]));
    const Haze longer = air.at(static_cast<float>(kIndexWavelengths[1]));
    const float albedo = longer.albedo_under(measured[1]);
    const float clear = shorter.reflectance_over(albedo);
    if (!(measured[0] > 0 && clear > 0))
        return NAN;
    if (noise == nullptr)
        return kPointsPerNeper * std::log(clear / measured[0]);
    const float noise_of_clear = noise[1] / longer.slope_at(albedo) * shorter.slope_at(albedo);
    return kPointsPerNeper * std::hypot(noise[0] / measured[0], noise_of_clear / clear);
}

struct IndexFinder
{
    ArrayPtr reflectance; ///< in the two boxes
    ArrayPtr noise;       ///< likewise; null for the index itself
    AirOverSwath air;

    void operator()(const Window &window, void *values, ReadContext context) const
    {
        PieceMemo memo; // the noise is made from the radiance too
        if (noise && context.memo == nullptr)
            context.memo = &memo;
        const Window both{window[0], window[1], {0, 2}};
        const Buffer<float> measured = reflectance->values<float>(both, context);
        const Buffer<float> errors = noise ? noise->values<float>(both, context) : Buffer<float>();
        const std::vector<ClearAir> above = air.read(window, context);
        for (std::size_t pixel = 0; pixel < above.size(); ++pixel)
            static_cast<float *>(values)[pixel] = index_of_pixel(
                above[pixel], &measured[2 * pixel], noise ? &errors[2 * pixel] : nullptr);
    }
};

ArrayPtr index_array(ArrayInfo info, const Inputs &inputs, bool is_noise)
{
    const std::vector<float> central = inputs.swath.require_spectral_axis().central();
    const Interval span =
        central.empty() ? Interval() : Dispersion(central.data(), central.size()).span();
    std::vector<ResponsePtr> boxes;
    for (const double nm : kIndexWavelengths)
    {
        if (!span.empty() && !span.holds(nm))
            throw Absent("it needs 354 and 388 nm, and this band has " + describe(span) +
                         "; give BAND=2 of a UVR product, or TROPOMI's band 3");
        boxes.push_back(box_response(nm, kBoxWidth));
    }
    const ArraySet boxed = resample(inputs.swath, band_averages(std::move(boxes)));
    const auto in_boxes = [&](const ArrayPtr &cube) { return boxed.require(cube->info().name); };
    const IndexFinder finder{in_boxes(inputs.arrays.front()),
                             is_noise ? in_boxes(inputs.arrays.back()) : nullptr,
                             AirOverSwath(inputs)};
    info.shape_like(first_channel_of(finder.reflectance)->info());
    // A value costs a spectrum's inflation, and a map's tiles come back for it.
    return remembered(computed_array(std::move(info), finder), inputs.swath.cache, inputs.key);
}

Declaration aerosol_index(bool is_noise)
{
    Declaration declared = AirOverSwath::declaration_of(
        kAerosolIndex,
        "UV aerosol index at 354 and 388 nm, from Level 1B alone; it is not the Level-2 product",
        is_noise,
        [is_noise](ArrayInfo info, const Inputs &inputs)
        { return index_array(std::move(info), inputs, is_noise); });
    declared.wavelengths.assign(kIndexWavelengths.begin(), kIndexWavelengths.end());
    return declared;
}

} // namespace

Declarations aerosol_indices()
{
    return {aerosol_index(false), aerosol_index(true), shared_part_of(aerosol_index(true))};
}

} // namespace s5l1b
