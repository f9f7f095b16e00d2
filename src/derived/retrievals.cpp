#include "array/piece_memo.h"
#include "array/views.h"
#include "base/vectorised.h"
#include "derived/clear_air.h"
#include "derived/derived.h"
#include "derived/shared_noise.h"
#include "product/variables.h"
#include "spectral/band_ranges.h"
#include "spectral/resample.h"

// The variables that look at the reflectance through clear air.
namespace s5l1b
{
namespace
{

constexpr double kBoxWidth = 1; // nm
constexpr float kPointsPerNeper = 100 / std::numbers::ln10_v<float>;

// Among a retrieval's inputs. The four after the reflectance are those of ClearAir.
constexpr std::size_t kPressureInput = 4;
constexpr std::size_t kNoiseInput = 5; ///< only where the noise is retrieved

/// A window of the inputs. The reflectance goes where the caller can turn it into the result.
struct Scene
{
    Scene(const std::vector<ArrayPtr> &inputs, const Window &window, float *reflectance,
          ReadContext context)
    {
        PieceMemo memo; // the noise is made from the radiance too
        if (inputs.size() > kNoiseInput && context.memo == nullptr)
            context.memo = &memo;
        inputs[0]->read_into(reflectance, window, context);
        if (inputs.size() > kNoiseInput)
            noise = inputs[kNoiseInput]->values<float>(window, context);

        std::array<Buffer<float>, kPressureInput> of_air;
        for (std::size_t i = 0; i < of_air.size(); ++i)
            of_air[i] = inputs[1 + i]->values<float>({window[0], window[1]}, context);
        const auto &[sun, sensor, azimuth, pressure] = of_air;
        air.reserve(sun.size());
        for (std::size_t pixel = 0; pixel < sun.size(); ++pixel)
            air.emplace_back(sun[pixel], sensor[pixel], azimuth[pixel], pressure[pixel]);
    }

    const float *noise_at(std::size_t i) const { return noise.size() > 0 ? &noise[i] : nullptr; }

    Buffer<float> noise;       ///< empty unless the noise is retrieved
    std::vector<ClearAir> air; ///< over each pixel
};

/// The variable, its random uncertainty, and that one's twin.
Declarations retrieval(const char *name, const char *description,
                       const std::vector<double> &wavelengths, const Declaration::Recipe &recipe)
{
    const auto naming_heights = [recipe](ArrayInfo info, const Inputs &inputs)
    {
        const Attributes &of_pressure = inputs.arrays[kPressureInput]->info().attributes;
        info.attributes.push_back(*find_attribute(of_pressure, kElevationSource));
        return recipe(std::move(info), inputs);
    };
    Declaration value{kValue.info_of(name, "1", description), {}, naming_heights, "", wavelengths};
    value.needs = {kReflectance, Role::SolarZenith, Role::SensorZenith, kRelativeAzimuth,
                   kSurfacePressure};
    value.info.role = Role::Retrieved;

    Declaration noise = value;
    noise.info = kRandomUncertainty.info_of(name, "1", description);
    noise.info.role = Role::Derived;
    noise.needs.emplace_back(kRandomUncertainty.name_of(kReflectance));
    return {value, noise, shared_part_of(noise)};
}

/// Replaces each reflectance by its albedo, or with `noise` by the noise of that.
S5L1B_VECTORISED void remove_haze(float *__restrict reflectance, const float *__restrict noise,
                                  const float *__restrict nm, std::size_t count, ClearAir air)
{
    if (noise == nullptr)
        for (std::size_t i = 0; i < count; ++i)
            reflectance[i] = air.at(nm[i]).albedo_under(reflectance[i]);
    else
        for (std::size_t i = 0; i < count; ++i)
        {
            const Haze haze = air.at(nm[i]);
            reflectance[i] = noise[i] / haze.slope_at(haze.albedo_under(reflectance[i]));
        }
}

ArrayPtr albedo_array(ArrayInfo info, const Inputs &inputs)
{
    if (const Interval own = span_of(inputs.swath); !own.empty() && !own.meets(info.defined_nm))
        throw Absent("it needs a band with wavelengths from " + describe(info.defined_nm) +
                     ", and this one has " + describe(own) + "; give the BAND that holds them");
    const auto compute = [arrays = inputs.arrays, axis = inputs.swath.require_spectral_axis()](
                             const Window &window, void *values, const ReadContext &context)
    {
        auto *const results = static_cast<float *>(values);
        const Scene scene(arrays, window, results, context);
        const SpectralAxis::Pixels pixels = axis.read(window[0], window[1], context);
        const Buffer<float> nm(window[2].count);
        for (std::size_t pixel = 0, first = 0; pixel < pixels.size(); ++pixel, first += nm.size())
        {
            pixels[pixel].copy(window[2], nm.data());
            remove_haze(results + first, scene.noise_at(first), nm.data(), nm.size(),
                        scene.air[pixel]);
        }
    };
    return computed_array(std::move(info), compute);
}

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

ArrayPtr index_array(ArrayInfo info, const Inputs &inputs)
{
    const std::vector<float> central = inputs.swath.require_spectral_axis().central();
    const Interval span =
        central.empty() ? Interval() : Dispersion(central.data(), central.size()).span();
    const auto [shorter, longer] = kIndexWavelengths;
    if (!span.empty() && !(span.holds(shorter) && span.holds(longer)))
        throw Absent("it needs 354 and 388 nm, and this band has " + describe(span) +
                     "; give BAND=2 of a UVR product, or TROPOMI's band 3");
    const Sampling boxes{{shorter, longer},
                         {box_response(shorter, kBoxWidth), box_response(longer, kBoxWidth)}};
    const ArraySet boxed = resample(inputs.swath, boxes);
    std::vector<ArrayPtr> arrays = inputs.arrays;
    for (ArrayPtr &array : arrays)
        if (array->info().has(Axis::Spectral))
            array = boxed.require(array->info().name);

    info.shape_like(first_channel_of(arrays[0])->info());
    const auto compute = [arrays](const Window &window, void *values, const ReadContext &context)
    {
        const Buffer<float> measured(2 * element_count(window));
        const Scene scene(arrays, {window[0], window[1], {0, 2}}, measured.data(), context);
        for (std::size_t pixel = 0; pixel < scene.air.size(); ++pixel)
            static_cast<float *>(values)[pixel] =
                index_of_pixel(scene.air[pixel], &measured[2 * pixel], scene.noise_at(2 * pixel));
    };
    // A value costs a spectrum's inflation, and a map's tiles come back for it.
    return remembered(computed_array(std::move(info), compute), inputs.swath.cache, inputs.key);
}

} // namespace

Declarations scene_albedos()
{
    Declarations all = retrieval(
        kSceneAlbedo, "albedo of the Lambertian ground that gives the reflectance under clear air",
        {388}, albedo_array);
    for (Declaration &one : all)
    {
        one.info.weighted_by = Role::Irradiance;
        one.info.defined_nm = {ClearAir::kShortestNm, ClearAir::kLongestNm};
    }
    return all;
}

Declarations aerosol_indices()
{
    return retrieval(
        kAerosolIndex,
        "UV aerosol index at 354 and 388 nm, from Level 1B alone; it is not the Level-2 product",
        {kIndexWavelengths.begin(), kIndexWavelengths.end()}, index_array);
}

} // namespace s5l1b
