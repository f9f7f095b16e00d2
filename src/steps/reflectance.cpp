#include "steps/reflectance.h"

#include "array/piece_memo.h"
#include "base/error.h"
#include "base/vectorised.h"
#include "product/units.h"
#include "steps/curve.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kRowsAtOnce = 32;

/// The curves of some neighbouring pixels across the track.
struct RowCurves
{
    std::vector<Curve> curves;

    std::size_t bytes() const
    {
        std::size_t sum = 0;
        for (const Curve &curve : curves)
            sum += curve.bytes();
        return sum;
    }
};

/// Solves each detector row's curves once, and keeps them in the swath's cache.
class SolarCurves
{
  public:
    SolarCurves(const ArraySet &swath, Sunlight sunlight)
        : sun_(std::move(sunlight)), axis_(swath.require_spectral_axis()), cache_(swath.cache),
          key_(swath.key)
    {
        const ArrayPtr pixels = swath.coordinate(Axis::Pixel);
        for (const std::int32_t pixel : pixels->values<std::int32_t>(whole(pixels->info().shape())))
            rows_.push_back(sun_.rows.at(static_cast<std::size_t>(pixel)));
    }

    const SpectralAxis &axis() const { return axis_; }
    const Sunlight &sunlight() const { return sun_; }

    /// For each of `pixels`: the irradiance if `role` is the measurement, else that uncertainty
    /// as a share of it.
    std::vector<std::shared_ptr<const Curve>> of(Role role, const Range &pixels) const
    {
        std::vector<std::shared_ptr<const Curve>> curves;
        std::shared_ptr<const RowCurves> held;
        for (std::size_t i = 0, first = SIZE_MAX; i < pixels.count; ++i)
        {
            const std::size_t offset = pixels.at(i) % kRowsAtOnce;
            if (std::exchange(first, pixels.at(i) - offset) != pixels.at(i) - offset)
                held = cache_->find_or_make<RowCurves>(key_.with(role, first),
                                                       [&] { return solve(role, first); });
            curves.emplace_back(held, &held->curves[offset]);
        }
        return curves;
    }

  private:
    RowCurves solve(Role role, std::size_t first) const
    {
        try
        {
            PieceMemo memo;
            const ReadContext context{1, Reuse::Likely, &memo};
            RowCurves solved;
            for (std::size_t pixel = first; pixel < std::min(first + kRowsAtOnce, rows_.size());
                 ++pixel)
                solved.curves.push_back(solve_row(role, {rows_[pixel]}, context));
            return solved;
        }
        catch (const Error &error)
        {
            throw Error("the irradiance product " + sun_.path + ": " + error.what());
        }
    }

    Curve solve_row(Role role, const Range &row, const ReadContext &context) const
    {
        const SpectralAxis &axis = sun_.band.require_spectral_axis();
        const Window window{{}, row, {0, axis.dimensions()[2].size}};
        std::vector<float> wavelengths(window[2].count);
        axis.read({}, row, context)[0].copy(window[2], wavelengths.data());
        const Buffer<double> values =
            sun_.band.require(Role::Measurement)->doubles(window, context);
        if (role == Role::Measurement)
            return Curve::spline(wavelengths.data(), values.data(), values.size());
        const Buffer<double> shares = sun_.band.require(role)->doubles(window, context);
        for (std::size_t channel = 0; channel < shares.size(); ++channel)
            shares[channel] /= std::abs(values[channel]);
        return Curve::linear(wavelengths.data(), shares.data(), shares.size());
    }

    Sunlight sun_;
    std::vector<std::size_t> rows_; ///< of the sunlight, for each pixel of the cut swath
    SpectralAxis axis_;
    std::shared_ptr<Cache> cache_;
    CacheKey key_;
};

/// The sunlight at the samples of one pixel.
struct SolarSpectrum
{
    std::size_t first; ///< the position of the pixel's first sample in the window
    std::size_t count;
    const float *irradiance;
    const float *relative_uncertainty;
};

/// Calls visit(pixel, spectrum) for those pixels of `window` for which is_wanted(pixel).
template <class IsWanted, class Visit>
void for_each_spectrum(const SolarCurves &sun, Role role, const Window &window,
                       const ReadContext &context, IsWanted is_wanted, Visit visit)
{
    const SpectralAxis::Pixels pixels = sun.axis().read(window[0], window[1], context);
    const auto values = sun.of(Role::Measurement, window[1]);
    const auto errors = role == Role::Measurement ? decltype(values)() : sun.of(role, window[1]);
    const std::size_t count = window[2].count;
    const Buffer<float> scratch(3 * count);
    float *const wavelengths = scratch.data();
    for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
    {
        if (!is_wanted(pixel))
            continue;
        pixels[pixel].copy(window[2], wavelengths);
        values[pixel % values.size()]->evaluate(wavelengths, count, &scratch[count]);
        if (!errors.empty())
            errors[pixel % errors.size()]->evaluate(wavelengths, count, &scratch[2 * count]);
        visit(pixel, SolarSpectrum{pixel * count, count, &scratch[count], &scratch[2 * count]});
    }
}

ArrayPtr irradiance_array(ArrayInfo info, Role role, std::shared_ptr<const SolarCurves> sun)
{
    return computed_array(
        std::move(info),
        [role, sun = std::move(sun)](const Window &window, void *values, const ReadContext &context)
        {
            const auto write = [&](std::size_t, const SolarSpectrum &own)
            {
                float *const results = static_cast<float *>(values) + own.first;
                if (role == Role::Measurement)
                    std::copy_n(own.irradiance, own.count, results);
                else
                    for (std::size_t i = 0; i < own.count; ++i)
                        results[i] = std::abs(own.irradiance[i]) * own.relative_uncertainty[i];
            };
            for_each_spectrum(
                *sun, role, window, context, [](std::size_t) { return true; }, write);
        });
}

S5L1B_VECTORISED void divide_by_sun(float *__restrict radiance, const float *__restrict irradiance,
                                    std::size_t count, float scale)
{
    for (std::size_t i = 0; i < count; ++i)
        radiance[i] = radiance[i] * scale / (irradiance[i] > 0 ? irradiance[i] : NAN);
}

S5L1B_VECTORISED void add_in_quadrature(float *__restrict errors, const float *__restrict values,
                                        const float *__restrict shares, std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i)
        errors[i] =
            std::sqrt(errors[i] * errors[i] + (values[i] * shares[i]) * (values[i] * shares[i]));
}

struct Reflector
{
    std::shared_ptr<const SolarCurves> sun;
    ArrayPtr radiance;
    ArrayPtr solar_zenith;
    double factor; ///< pi, in the units of the two files
};

/// The reflectance if `source` is the radiance, else the uncertainty of the same role.
ArrayPtr reflectance_array(ArrayInfo info, ArrayPtr source, Reflector reflector)
{
    return computed_array(
        std::move(info),
        [source = std::move(source), from = std::move(reflector)](const Window &window,
                                                                  void *values, ReadContext context)
        {
            const Role role = source->info().role;
            PieceMemo memo; // an uncertainty is made from the radiance too
            if (role != Role::Measurement && context.memo == nullptr)
                context.memo = &memo;
            auto *const results = static_cast<float *>(values);
            source->read_into(results, window, context);
            const Buffer<float> radiance = role == Role::Measurement
                                               ? Buffer<float>()
                                               : from.radiance->values<float>(window, context);
            const Buffer<float> angles =
                from.solar_zenith->values<float>({window[0], window[1]}, context);

            const auto is_lit = [&](std::size_t pixel) { return std::abs(angles[pixel]) < 90; };
            for (std::size_t pixel = 0; pixel < angles.size(); ++pixel)
                if (!is_lit(pixel))
                    std::fill_n(results + pixel * window[2].count, window[2].count, NAN);
            const auto divide = [&](std::size_t pixel, const SolarSpectrum &own)
            {
                const auto scale =
                    static_cast<float>(from.factor / std::cos(angles[pixel] * kRadiansPerDegree));
                divide_by_sun(results + own.first, own.irradiance, own.count, scale);
                if (role == Role::Measurement)
                    return;
                divide_by_sun(&radiance[own.first], own.irradiance, own.count, scale);
                add_in_quadrature(results + own.first, &radiance[own.first],
                                  own.relative_uncertainty, own.count);
            };
            for_each_spectrum(*from.sun, role, window, context, is_lit, divide);
        });
}

struct Quantities
{
    Role role;
    const char *suffix;
    const char *prefix; ///< of the description
    Combine combine;
};

constexpr Quantities kValueAndUncertainties[] = {
    {Role::Measurement, "", "", Combine::Mean},
    {Role::SystematicUncertainty, "_uncertainty_systematic", "systematic uncertainty of the ",
     Combine::Mean},
    {Role::RandomUncertainty, "_uncertainty_random", "random uncertainty of the ",
     Combine::Quadrature},
};

/// Adds what `make` gives, or else leaves the array out for the reason that it throws.
template <class Make>
void put_or_leave_out(ArraySet &set, const ArrayInfo &info, Make make)
{
    try
    {
        set.put(make());
    }
    catch (const Error &error)
    {
        set.leave_out(info, error.what());
    }
}

} // namespace

ArraySet add_reflectance(ArraySet swath, Sunlight sunlight)
{
    const ArraySet earth = swath;
    const ArrayPtr radiance = earth.require(Role::Measurement);
    const ArrayInfo solar = sunlight.band.require(Role::Measurement)->info();
    const std::optional<double> factor = unit_factor(radiance->info().unit, solar.unit + " sr-1");
    if (!factor)
        throw Error("its unit, " + solar.unit + ", does not go with the radiance's, " +
                    radiance->info().unit);
    const auto sun = std::make_shared<const SolarCurves>(earth, std::move(sunlight));
    const Reflector reflector{sun, radiance, earth.require(Role::SolarZenith), kPi * *factor};

    const auto info_of = [&](const Quantities &kind, const std::string &name,
                             const std::string &unit, const char *description)
    {
        ArrayInfo info = ArrayInfo::of(name + kind.suffix, Type::Float32, unit,
                                       kind.prefix + std::string(description));
        info.shape_like(radiance->info());
        info.combine = kind.combine;
        return info;
    };
    for (const Quantities &kind : kValueAndUncertainties)
    {
        ArrayInfo info = info_of(kind, solar.name, solar.unit,
                                 "spectral photon irradiance at the sample's own wavelength");
        info.role = kind.role == Role::Measurement ? Role::Irradiance : Role::None;
        put_or_leave_out(swath, info,
                         [&]
                         {
                             sun->sunlight().band.require(kind.role);
                             return irradiance_array(info, kind.role, sun);
                         });
    }
    for (const Quantities &kind : kValueAndUncertainties)
    {
        ArrayInfo info =
            info_of(kind, "reflectance", "1", "reflectance at the top of the atmosphere");
        info.role = kind.role;
        info.weighted_by = Role::Irradiance;
        if (kind.role == Role::Measurement)
            info.attributes.push_back(
                Attribute::of_text("standard_name", "toa_bidirectional_reflectance"));
        put_or_leave_out(swath, info,
                         [&]
                         {
                             sun->sunlight().band.require(kind.role);
                             return reflectance_array(info, earth.require(kind.role), reflector);
                         });
    }
    return swath;
}

} // namespace s5l1b
