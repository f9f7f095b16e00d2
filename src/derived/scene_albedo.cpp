#include "derived/scene_albedo.h"

#include "array/piece_memo.h"
#include "base/error.h"
#include "base/vectorised.h"
#include "derived/air_over_swath.h"
#include "derived/shared_noise.h"
#include "spectral/band_ranges.h"

namespace s5l1b
{
namespace
{

S5L1B_VECTORISED void remove_haze(float *__restrict reflectance, const float *__restrict nm,
                                  std::size_t count, ClearAir air)
{
    for (std::size_t i = 0; i < count; ++i)
        reflectance[i] = air.at(nm[i]).albedo_under(reflectance[i]);
}

/// Replaces each reflectance by the noise of its albedo.
S5L1B_VECTORISED void scale_noise(float *__restrict reflectance, const float *__restrict noise,
                                  const float *__restrict nm, std::size_t count, ClearAir air)
{
    for (std::size_t i = 0; i < count; ++i)
    {
        const Haze haze = air.at(nm[i]);
        reflectance[i] = noise[i] / haze.slope_at(haze.albedo_under(reflectance[i]));
    }
}

struct AlbedoFinder
{
    ArrayPtr reflectance;
    ArrayPtr noise; ///< null for the albedo itself
    AirOverSwath air;
    SpectralAxis axis;

    void operator()(const Window &window, void *values, ReadContext context) const
    {
        PieceMemo memo; // the noise is made from the radiance too
        if (noise && context.memo == nullptr)
            context.memo = &memo;
        auto *const results = static_cast<float *>(values);
        reflectance->read_into(results, window, context);
        const Buffer<float> errors =
            noise ? noise->values<float>(window, context) : Buffer<float>();

        const std::vector<ClearAir> above = air.read(window, context);
        const SpectralAxis::Pixels pixels = axis.read(window[0], window[1], context);
        const std::size_t count = window[2].count;
        const Buffer<float> nm(count);
        for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
        {
            pixels[pixel].copy(window[2], nm.data());
            const std::size_t first = pixel * count;
            if (noise)
                scale_noise(results + first, &errors[first], nm.data(), count, above[pixel]);
            else
                remove_haze(results + first, nm.data(), count, above[pixel]);
        }
    }
};

Declaration scene_albedo(bool is_noise)
{
    const auto recipe = [is_noise](ArrayInfo info, const Inputs &inputs)
    {
        const Interval clear = info.defined_nm;
        if (const Interval own = span_of(inputs.swath); !own.empty() && !own.meets(clear))
            throw Absent("it needs a band with wavelengths from " + describe(clear) +
                         ", and this one has " + describe(own) + "; give the BAND that holds them");
        return computed_array(
            std::move(info),
            AlbedoFinder{inputs.arrays.front(), is_noise ? inputs.arrays.back() : nullptr,
                         AirOverSwath(inputs), inputs.swath.require_spectral_axis()});
    };
    Declaration declared = AirOverSwath::declaration_of(
        kSceneAlbedo, "albedo of the Lambertian ground that gives the reflectance under clear air",
        is_noise, recipe);
    declared.info.weighted_by = Role::Irradiance;
    declared.info.defined_nm = {ClearAir::kShortestNm, ClearAir::kLongestNm};
    declared.wavelengths = {388};
    return declared;
}

} // namespace

Declarations scene_albedos()
{
    return {scene_albedo(false), scene_albedo(true), shared_part_of(scene_albedo(true))};
}

} // namespace s5l1b
