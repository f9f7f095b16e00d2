#include "open/irradiance.h"

#include "base/text.h"
#include "derived/reflectance.h"
#include "open/band_choice.h"
#include "open/irradiance_search.h"
#include "steps/cut.h"

#include <numeric>

namespace s5l1b
{
namespace
{

constexpr double kSecondsPerDay = 86400;
constexpr double kMostDaysApart = 7;

/// NaN if the band has no times.
double middle_time(const ArraySet &band)
{
    std::vector<double> times = scanline_times(band);
    times.erase(
        std::remove_if(times.begin(), times.end(), [](double time) { return std::isnan(time); }),
        times.end());
    return times.empty() ? NAN : (times.front() + times.back()) / 2;
}

std::size_t size_along(const ArraySet &band, Axis axis)
{
    return band.require_spectral_axis().dimensions()[axis == Axis::Scanline ? 0 : 1].size;
}

/// By the files' own numbers for their pixels where both have them, and else by position.
std::vector<std::size_t> matching_rows(const IrradianceNeed &need, const ArraySet &swath,
                                       const Granule &sun, const ArraySet &solar)
{
    std::vector<std::size_t> rows(size_along(swath, Axis::Pixel));
    const std::size_t solar_rows = size_along(solar, Axis::Pixel);
    const std::string counts = "it has " + format_number(solar_rows) +
                               " pixels across the track, and the granule " +
                               format_number(rows.size());
    const std::vector<double> own = need.granule.pixel_numbers(need.band);
    const std::vector<double> others = sun.pixel_numbers(need.band);
    if (own.size() != rows.size() || others.size() != solar_rows)
    {
        if (solar_rows != rows.size())
            throw Error(counts);
        std::iota(rows.begin(), rows.end(), 0);
        return rows;
    }
    std::map<double, std::size_t> position_of;
    for (std::size_t row = 0; row < others.size(); ++row)
        position_of.emplace(others[row], row);
    for (std::size_t pixel = 0; pixel < rows.size(); ++pixel)
    {
        const auto found = position_of.find(own[pixel]);
        if (found == position_of.end())
            throw Error(counts + "; it lacks the granule's pixel " + format_number(own[pixel]));
        rows[pixel] = found->second;
    }
    return rows;
}

std::size_t choose_scanline(const ArraySet &solar, double time, const std::string &path,
                            ArraySet &swath)
{
    const std::vector<double> times = scanline_times(solar);
    const std::optional<std::size_t> nearest = nearest_time(times, time);
    if (!nearest && size_along(solar, Axis::Scanline) > 1)
        swath.warn(
            path +
            " has several scanlines, and there are no times to choose by; the first is used");
    if (const double days = nearest ? std::abs(times[*nearest] - time) / kSecondsPerDay : 0;
        days > kMostDaysApart)
        swath.warn("the irradiance in " + path + " was measured " + format_fixed(days, 1) +
                   " days from the granule");
    return nearest.value_or(0);
}

/// The flags of the irradiance's samples, which are all that MASK applies to there.
ArrayPtr sample_flags(const ArraySet &solar)
{
    for (const ArrayPtr &flag : solar.all(Role::Quality))
        if (flag->info().has(Axis::Spectral))
            return flag;
    return nullptr;
}

ArraySet with_flagged_as_fill(ArraySet solar, const std::vector<FlagMask> &masks)
{
    const ArrayPtr flags = sample_flags(solar);
    std::vector<FlagMask> own;
    for (FlagMask mask : masks)
        if (flags && (mask.variable == "all" || mask.variable == flags->info().name))
        {
            mask.variable = flags->info().name;
            own.push_back(std::move(mask));
        }
    return apply_mask(std::move(solar), own, std::nullopt);
}

Sunlight sunlight_from(const IrradianceFile &file, const IrradianceNeed &need, ArraySet &swath,
                       const Options &options)
{
    const Lambda lambda = options.lambda_for(need.granule.family());
    ArraySet solar = file.granule.open_band(need.band, lambda);
    reflectance_factor(swath.require(Role::Measurement)->info(),
                       solar.require(Role::Measurement)->info());
    std::vector<std::size_t> rows = matching_rows(need, swath, file.granule, solar);
    for (const std::string &warning : solar.warnings)
        swath.warn(file.path + ": " + warning);
    const Range scanline{choose_scanline(solar, need.time, file.path, swath)};
    solar =
        with_flagged_as_fill(cut_along(std::move(solar), Axis::Scanline, scanline), options.mask);
    solar.key =
        solar.key.with(scanline.start, options.mask.empty() ? "" : options.given.at("MASK"));

    const Interval own = span_of(swath);
    const Interval other = span_of(solar);
    if (other.empty())
        throw Error(std::string("its wavelengths are all fill") +
                    (lambda == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
    if (!own.empty() && !own.meets(other))
        throw Error("its wavelengths, " + describe(other) + ", don't overlap the granule's, " +
                    describe(own));
    return {file.path, std::move(solar), std::move(rows)};
}

} // namespace

std::shared_ptr<const Sunlight> open_sunlight(const Granule &granule, const std::string &path,
                                              const std::string &band, ArraySet &swath,
                                              const Options &options, const Host &host)
{
    if (!options.irradiance)
        return nullptr;
    if (granule.product().is_solar)
        throw Error(
            "IRRADIANCE needs a radiance product, and this is an irradiance product itself");
    for (const Role role : {Role::Measurement, Role::Wavelength, Role::SolarZenith})
        in_context("IRRADIANCE", [&] { swath.require(role); });

    const IrradianceNeed need{granule, path, band, middle_time(swath)};
    const IrradianceFile file =
        in_context("IRRADIANCE=" + *options.irradiance, [&]
                   { return find_irradiance(*options.irradiance, need, host, swath.warnings); });
    return std::make_shared<const Sunlight>(in_context(
        "IRRADIANCE=" + file.path, [&] { return sunlight_from(file, need, swath, options); }));
}

std::vector<FlagMask> masks_of_granule(std::vector<FlagMask> masks, const Sunlight *sun)
{
    if (const ArrayPtr flags = sun != nullptr ? sample_flags(sun->band) : nullptr)
        std::erase_if(masks,
                      [&](const FlagMask &mask) { return mask.variable == flags->info().name; });
    return masks;
}

} // namespace s5l1b
