#include "array/piece_memo.h"
#include "array/views.h"
#include "base/error.h"
#include "base/vectorised.h"
#include "derived/derived.h"
#include "derived/shared_noise.h"
#include "product/units.h"
#include "product/variables.h"

namespace s5l1b
{
namespace
{

S5L1B_VECTORISED void divide_by_sun(float *__restrict radiance, const float *__restrict irradiance,
                                    std::size_t count, float scale)
{
    for (std::size_t i = 0; i < count; ++i)
        radiance[i] = radiance[i] * scale / (irradiance[i] > 0 ? irradiance[i] : NAN);
}

/// Adds to the radiance's uncertainty, in quadrature, the share that the irradiance's has.
S5L1B_VECTORISED void add_solar_error(float *__restrict errors, const float *__restrict radiance,
                                      const float *__restrict solar_errors,
                                      const float *__restrict irradiance, std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i)
    {
        const double own = errors[i];
        const double solar = radiance[i] * (solar_errors[i] / irradiance[i]);
        errors[i] = static_cast<float>(std::sqrt(own * own + solar * solar));
    }
}

ArrayPtr reflectance_array(ArrayInfo info, const Inputs &inputs)
{
    std::vector<ArrayPtr> in = inputs.arrays;
    in.resize(5);                 // the last two are for an uncertainty
    if (info.role == Role::Parts) // pixels share none of the radiance's noise
        in[3] = filled(in[3]->info(), 0);
    const double factor = reflectance_factor(in[0]->info(), in[1]->info());
    const auto compute =
        [factor, radiance = in[0], irradiance = in[1], solar_zenith = in[2], radiance_error = in[3],
         irradiance_error = in[4]](const Window &window, void *values, ReadContext context)
    {
        PieceMemo memo; // an uncertainty is made from the radiance too
        if (radiance_error && context.memo == nullptr)
            context.memo = &memo;
        auto *const results = static_cast<float *>(values);
        (radiance_error ? radiance_error : radiance)->read_into(results, window, context);

        const Buffer<float> angles = solar_zenith->values<float>({window[0], window[1]}, context);
        const auto is_lit = [](float angle) { return std::abs(angle) < 90; };
        if (std::ranges::none_of(angles, is_lit))
        {
            std::fill_n(results, element_count(window), NAN);
            return;
        }
        const Buffer<float> sun = irradiance->values<float>(window, context);
        if (radiance_error)
            add_solar_error(results, radiance->values<float>(window, context).data(),
                            irradiance_error->values<float>(window, context).data(), sun.data(),
                            sun.size());
        const std::size_t count = window[2].count;
        for (std::size_t pixel = 0; pixel < angles.size(); ++pixel)
        {
            const double scale = factor / std::cos(angles[pixel] * kRadiansPerDegree);
            divide_by_sun(results + pixel * count, &sun[pixel * count], count,
                          is_lit(angles[pixel]) ? static_cast<float>(scale) : NAN);
        }
    };
    return computed_array(std::move(info), compute);
}

} // namespace

double reflectance_factor(const ArrayInfo &radiance, const ArrayInfo &irradiance)
{
    if (const std::optional<double> factor = unit_factor(radiance.unit, irradiance.unit + " sr-1"))
        return kPi * *factor;
    throw Error("its unit, " + irradiance.unit + ", does not go with the radiance's, " +
                radiance.unit);
}

Declarations reflectances()
{
    Declarations all;
    for (const Estimate &kind : kEstimates)
    {
        Declaration one{kind.info_of(kReflectance, "1", "reflectance at the top of the atmosphere"),
                        {Role::Measurement, Role::Irradiance, Role::SolarZenith},
                        reflectance_array,
                        "IRRADIANCE"};
        one.info.weighted_by = Role::Irradiance;
        if (kind.role == Role::Measurement)
            one.info.attributes.push_back(
                Attribute::of_text("standard_name", "toa_bidirectional_reflectance"));
        else
            one.needs.insert(one.needs.end(), {kind.role, kind.name_of(kIrradiance)});
        all.push_back(std::move(one));
    }
    all.push_back(shared_part_of(all.back()));
    return all;
}

} // namespace s5l1b
