#include "catalogue/sunlight.h"

#include "base/text.h"
#include "catalogue/orbit.h"
#include "derived/derived.h"
#include "steps/cut.h"

namespace s5l1b
{
namespace
{

constexpr double kSecondsPerDay = 86400;
constexpr double kMostDaysApart = 7;

std::size_t size_along(const ArraySet &band, Axis axis)
{
    return band.require_spectral_axis().dimensions()[axis == Axis::Scanline ? 0 : 1].size;
}

/// By the files' own numbers for their pixels where both have them, and else by position.
std::vector<std::size_t> matching_rows(const std::vector<double> &own, const ArraySet &swath,
                                       const std::vector<double> &others, const ArraySet &solar)
{
    std::vector<std::size_t> rows(size_along(swath, Axis::Pixel));
    const std::size_t solar_rows = size_along(solar, Axis::Pixel);
    const std::string counts = "it has " + format_number(solar_rows) +
                               " pixels across the track, and the granule " +
                               format_number(rows.size());
    if (own.size() != rows.size() || others.size() != solar_rows)
        return solar_rows == rows.size() ? Range{0, solar_rows}.indices() : throw Error(counts);
    std::map<double, std::size_t> position_of;
    for (std::size_t row = 0; row < others.size(); ++row)
        position_of.emplace(others[row], row);
    for (std::size_t pixel = 0; pixel < rows.size(); ++pixel)
        if (const auto found = position_of.find(own[pixel]); found != position_of.end())
            rows[pixel] = found->second;
        else
            throw Error(counts + "; it lacks the granule's pixel " + format_number(own[pixel]));
    return rows;
}

std::size_t choose_scanline(const ArraySet &solar, const std::vector<double> &times, double time,
                            const std::string &path, ArraySet &swath)
{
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
    const ArrayPtr flags = masks.empty() ? nullptr : sample_flags(solar);
    std::vector<FlagMask> own;
    for (const FlagMask &mask : masks)
        if (flags && (mask.variable == "all" || mask.variable == flags->info().name))
            own.emplace_back(mask).variable = flags->info().name;
    return apply_mask(std::move(solar), own, std::nullopt);
}

} // namespace

Sunlights::Sunlights(const Granules &granules, const std::string &band,
                     const std::string &irradiance, std::vector<FlagMask> masks, std::string mask)
    : band_(band), masks_(std::move(masks)), mask_(std::move(mask)), lambda_(granules.lambda()),
      search_(granules, irradiance, band)
{
}

SunlightPtr Sunlights::for_granule(const Granules::Example &granule, double time, ArraySet &swath)
{
    const std::lock_guard lock(mutex_);
    const Granules::Example sun = search_.find(granule.path, time, swath.warnings);
    return in_context("IRRADIANCE=" + sun.path,
                      [&] { return take_from(sun, granule.granule, time, swath); });
}

SunlightPtr Sunlights::take_from(const Granules::Example &sun, const Granule &granule, double time,
                                 ArraySet &swath)
{
    if (!products_.contains(sun.path))
    {
        const ArraySet band = sun.granule.open_band(band_, lambda_);
        products_[sun.path] = {band, scanline_times(band), sun.granule.pixel_numbers(band_)};
    }
    SolarBand &solar = products_.at(sun.path);
    reflectance_factor(swath.require(Role::Measurement)->info(),
                       solar.band.require(Role::Measurement)->info());
    const std::vector<std::size_t> rows =
        matching_rows(granule.pixel_numbers(band_), swath, solar.pixel_numbers, solar.band);
    for (const std::string &warning : solar.band.warnings)
        swath.warn(sun.path + ": " + warning);
    const std::size_t scanline = choose_scanline(solar.band, solar.times, time, sun.path, swath);
    SunlightPtr &taken = solar.taken[{scanline, rows}];
    if (!taken)
        taken = std::make_shared<const Sunlight>(
            Sunlight{sun.path, spectra_at(solar.band, scanline, swath), rows});
    return taken;
}

ArraySet Sunlights::spectra_at(const ArraySet &band, std::size_t scanline,
                               const ArraySet &swath) const
{
    ArraySet solar = with_flagged_as_fill(cut_along(band, Axis::Scanline, {scanline}), masks_);
    solar.key = solar.key.with(scanline, mask_);
    const Interval own = span_of(swath);
    const Interval other = span_of(solar);
    if (other.empty())
        throw Error(std::string("its wavelengths are all fill") +
                    (lambda_ == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
    if (!own.empty() && !own.meets(other))
        throw Error("its wavelengths, " + describe(other) + ", don't overlap the granule's, " +
                    describe(own));
    return solar;
}

std::vector<FlagMask> Sunlights::masks_of_granules() const
{
    std::vector<FlagMask> masks = masks_;
    const std::lock_guard lock(mutex_);
    if (products_.empty() || masks.empty())
        return masks;
    if (const ArrayPtr flags = sample_flags(products_.begin()->second.band))
        std::erase_if(masks,
                      [&](const FlagMask &mask) { return mask.variable == flags->info().name; });
    return masks;
}

} // namespace s5l1b
