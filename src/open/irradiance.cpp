#include "open/irradiance.h"

#include "base/text.h"
#include "open/band_choice.h"
#include "open/irradiance_search.h"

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
std::vector<std::size_t> matching_rows(const Opening &opening, const Granule &sun,
                                       const ArraySet &solar)
{
    const View &view = opening.view;
    std::vector<std::size_t> rows(size_along(opening.swath, Axis::Pixel));
    const std::size_t solar_rows = size_along(solar, Axis::Pixel);
    const std::string counts = "it has " + format_number(solar_rows) +
                               " pixels across the track, and the granule " +
                               format_number(rows.size());
    const std::vector<double> own = view.granule.pixel_numbers(view.band);
    const std::vector<double> others = sun.pixel_numbers(view.band);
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

Sunlight sunlight_from(Opening &opening, const IrradianceFile &file, double time)
{
    ArraySet solar = file.granule.open_band(opening.view.band, opening.lambda());
    solar.require(Role::Measurement);
    std::vector<std::size_t> rows = matching_rows(opening, file.granule, solar);
    for (const std::string &warning : solar.warnings)
        opening.swath.warn(file.path + ": " + warning);
    const Range scanline{choose_scanline(solar, time, file.path, opening.swath)};
    solar = with_flagged_as_fill(cut_along(std::move(solar), Axis::Scanline, scanline),
                                 opening.options.mask);

    const Interval own = span_of(opening.swath);
    const Interval other = span_of(solar);
    if (other.empty())
        throw Error(
            std::string("its wavelengths are all fill") +
            (opening.lambda() == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
    if (!own.empty() && !own.meets(other))
        throw Error("its wavelengths, " + describe(other) + ", don't overlap the granule's, " +
                    describe(own));
    return {file.path, std::move(solar), std::move(rows)};
}

} // namespace

void open_sunlight(Opening &opening)
{
    View &view = opening.view;
    if (!opening.options.irradiance || view.sunlight)
        return;
    const std::string &value = *opening.options.irradiance;
    if (view.granule.product().is_solar)
        throw Error(
            "IRRADIANCE needs a radiance product, and this is an irradiance product itself");
    for (const Role role : {Role::Measurement, Role::Wavelength, Role::SolarZenith})
        in_context("IRRADIANCE", [&] { opening.swath.require(role); });

    const IrradianceNeed need{view.granule, view.path(), view.band, middle_time(opening.swath)};
    const IrradianceFile file =
        in_context("IRRADIANCE=" + value, [&]
                   { return find_irradiance(value, need, opening.host, opening.swath.warnings); });
    view.sunlight = in_context("IRRADIANCE=" + file.path,
                               [&] { return sunlight_from(opening, file, need.time); });
    view.files.push_back(file.path);
}

std::vector<FlagMask> masks_of_granule(const Opening &opening)
{
    const ArrayPtr solar_flags =
        opening.view.sunlight ? sample_flags(opening.view.sunlight->band) : nullptr;
    std::vector<FlagMask> masks;
    for (const FlagMask &mask : opening.options.mask)
        if (!solar_flags || mask.variable != solar_flags->info().name)
            masks.push_back(mask);
    return masks;
}

} // namespace s5l1b
