#include "array/combine.h"
#include "array/piece_memo.h"
#include "base/error.h"
#include "derived/derived.h"
#include "derived/shared_noise.h"
#include "product/variables.h"
#include "spectral/curve.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kRowsAtOnce = 16;

/// The curves of some neighbouring detector rows.
struct RowCurves
{
    std::vector<Curve> curves;
    std::size_t size = 0;

    std::size_t bytes() const { return size; }
};

/// The irradiance if `role` is the measurement, else that uncertainty as a share of it.
RowCurves solve_rows(const ArraySet &sun, Role role, std::size_t first)
{
    PieceMemo memo;
    const ReadContext context{1, Reuse::Likely, &memo};
    const SpectralAxis &axis = sun.require_spectral_axis();
    const Buffer<float> wavelengths(axis.dimensions()[2].size);
    RowCurves solved;
    for (std::size_t row = first; row < std::min(first + kRowsAtOnce, axis.dimensions()[1].size);
         ++row)
    {
        const Window window{{}, {row}, {0, wavelengths.size()}};
        axis.read({}, {row}, context)[0].copy(window[2], wavelengths.data());
        const Buffer<double> values = sun.require(Role::Measurement)->doubles(window, context);
        if (role != Role::Measurement)
            std::ranges::transform(
                sun.require(role)->doubles(window, context), values, values.begin(),
                [](double error, double value) { return error / std::abs(value); });
        solved.curves.emplace_back(wavelengths.data(), values.data(), values.size(),
                                   role == Role::Measurement);
        solved.size += solved.curves.back().bytes();
    }
    return solved;
}

/// For each of `pixels`. They are kept in the irradiance product's cache, for all granules.
std::vector<std::shared_ptr<const Curve>> curves_of(const Sunlight &sun, Role role,
                                                    const Range &pixels)
{
    std::vector<std::shared_ptr<const Curve>> curves;
    std::shared_ptr<const RowCurves> held;
    std::size_t first = SIZE_MAX;
    const auto solve = [&]
    {
        return in_context("the irradiance product " + sun.path,
                          [&] { return solve_rows(sun.band, role, first); });
    };
    for (std::size_t i = 0; i < pixels.count; ++i)
    {
        const std::size_t row = sun.rows[pixels.at(i)];
        if (const std::size_t own = row - row % kRowsAtOnce; std::exchange(first, own) != own)
            held = sun.band.cache->find_or_make<RowCurves>(sun.band.key.with(role, first), solve);
        curves.emplace_back(held, &held->curves[row - first]);
    }
    return curves;
}

void evaluate_sunlight(const std::shared_ptr<const Sunlight> &sun, Role role,
                       const SpectralAxis &axis, const Window &window, void *destination,
                       const ReadContext &context)
{
    const SpectralAxis::Pixels pixels = axis.read(window[0], window[1], context);
    const auto values = curves_of(*sun, Role::Measurement, window[1]);
    const auto shares =
        role == Role::Measurement ? decltype(values)() : curves_of(*sun, role, window[1]);
    auto *results = static_cast<float *>(destination);
    const std::size_t count = window[2].count;
    const Buffer<float> wavelengths(count);
    const Buffer<float> share(count);
    for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel, results += count)
    {
        pixels[pixel].copy(window[2], wavelengths.data());
        values[pixel % values.size()]->evaluate(wavelengths.data(), count, results);
        if (shares.empty())
            continue;
        shares[pixel % shares.size()]->evaluate(wavelengths.data(), count, share.data());
        for (std::size_t i = 0; i < count; ++i)
            results[i] = std::abs(results[i]) * share[i];
    }
}

/// A measurement of the Sun is known by its time, which is the same in every copy and process.
Declaration noise_origin(const std::shared_ptr<const Sunlight> &sun)
{
    ArrayInfo info = ArrayInfo::of(kNoiseOrigin, Type::UInt32, "", "");
    info.role = Role::Parts;
    const auto compute = [sun](const Window &window, void *values, const ReadContext &)
    {
        const ArrayPtr time = sun->band.find(Role::Time);
        const std::size_t hash = time ? std::hash<double>()(time->doubles(Window(2))[0]) : 0;
        for (std::size_t i = 0, count = element_count(window); i < count; ++i)
            static_cast<std::uint32_t *>(values)[i] =
                (hash + sun->rows[window[1].at(i % window[1].count)]) % (1U << Noise::kOriginBits);
    };
    return {info, {Role::Index}, [compute](ArrayInfo own, const Inputs &) {
                return computed_array(std::move(own), compute);
            }};
}

} // namespace

Declarations irradiances(const std::shared_ptr<const Sunlight> &sun)
{
    Declarations all;
    for (const Estimate &kind : kEstimates)
    {
        const auto recipe = [sun, role = kind.role](ArrayInfo info, const Inputs &inputs)
        {
            sun->band.require(role);
            info.unit = sun->band.require(Role::Measurement)->info().unit;
            const SpectralAxis &axis = inputs.swath.require_spectral_axis();
            return computed_array(std::move(info),
                                  std::bind_front(evaluate_sunlight, sun, role, axis));
        };
        ArrayInfo info = kind.info_of(kIrradiance, "",
                                      "spectral photon irradiance at the sample's own wavelength");
        info.role = kind.role == Role::Measurement ? Role::Irradiance : Role::None;
        all.push_back({info, {Role::Measurement}, recipe, "IRRADIANCE"});
    }
    if (!sun)
        return all;
    Declaration shared{all.back().info, all.back().needs, all.back().recipe}; // all of it is
    shared.info.name = shared_part_of(shared.info.name);
    shared.info.role = Role::Parts;
    all.insert(all.end(), {shared, noise_origin(sun)});
    return all;
}

} // namespace s5l1b
