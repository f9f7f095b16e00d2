#include "open/band_choice.h"

#include "base/debug.h"
#include "base/error.h"
#include "base/text.h"
#include "open/fields.h"
#include "open/variables.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace s5l1b
{
namespace
{

enum class Search
{
    OneScanline,
    AllScanlines
};

/// The wavelengths that at least one pixel of a band reaches.
struct SpectralRange : Interval
{
    std::string band;
};

Interval span_in(const ArraySet &band, Search search)
{
    Interval all;
    if (!band.spectral_axis)
        return all;
    const SpectralAxis &axis = *band.spectral_axis;
    const Range across{0, axis.dimensions()[1].size};
    for (std::size_t n = 0;
         n < axis.distinct_scanlines() && (search == Search::AllScanlines || all.empty()); ++n)
    {
        const SpectralAxis::Pixels pixels =
            axis.read({from_middle(n, axis.dimensions()[0].size)}, across, {});
        for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
            if (const Interval own = pixels[pixel].span(); own.low > 0)
                all.add(own);
    }
    return all;
}

/// The widest first. A broken band must not hide the others, so it is left out.
std::vector<SpectralRange> ranges_of(const Granule &granule, const std::vector<std::string> &bands,
                                     Lambda lambda, Search search)
{
    std::vector<SpectralRange> ranges;
    for (const std::string &band : bands)
    {
        try
        {
            if (const Interval span =
                    span_in(granule.open_only(Role::Wavelength, band, lambda), search);
                !span.empty())
                ranges.push_back({span, band});
        }
        catch (const Error &error)
        {
            if (bands.size() == 1)
                throw;
            debug("band " + band + " can't be chosen by wavelength: " + error.what());
        }
    }
    std::stable_sort(ranges.begin(), ranges.end(),
                     [](const auto &a, const auto &b) { return a.width() > b.width(); });
    return ranges;
}

const SpectralRange *first_holding(const std::vector<SpectralRange> &ranges,
                                   const std::vector<double> &wavelengths)
{
    for (const SpectralRange &range : ranges)
        if (std::all_of(wavelengths.begin(), wavelengths.end(),
                        [&](double nm) { return range.holds(nm); }))
            return &range;
    return nullptr;
}

std::string describe_band(const SpectralRange &range)
{
    return "band " + range.band + " (" + describe(range) + ")";
}

std::string listing_of(std::vector<SpectralRange> ranges)
{
    std::sort(ranges.begin(), ranges.end(),
              [](const auto &a, const auto &b) { return a.band < b.band; });
    std::vector<std::string> bands;
    std::transform(ranges.begin(), ranges.end(), std::back_inserter(bands), describe_band);
    return "; the file has " + join(bands, ", ");
}

/// Why no band of `ranges` holds all of `wavelengths`.
std::string explain_no_band(const std::vector<SpectralRange> &ranges,
                            const std::vector<double> &wavelengths)
{
    const std::string listing = listing_of(ranges);
    for (std::size_t i = 0; i < wavelengths.size(); ++i)
        if (first_holding(ranges, {wavelengths[i]}) == nullptr)
        {
            const bool may_be_decimals = i > 0 && wavelengths[i] < 100;
            return format_number(wavelengths[i]) + " nm is in no band" +
                   (may_be_decimals
                        ? " (a comma separates wavelengths; write decimals with a point)"
                        : "") +
                   listing;
        }
    return "no one band holds them all (BAND=all gives each its share)" + listing;
}

/// A band without wavelengths may well be the one that was meant.
void refuse_bands_without_wavelengths(const Granule &granule, const std::vector<std::string> &bands,
                                      const std::vector<SpectralRange> &ranges,
                                      const std::string &option, Lambda lambda)
{
    for (auto name = bands.rbegin(); name != bands.rend(); ++name)
        if (std::none_of(ranges.begin(), ranges.end(),
                         [&](const SpectralRange &range) { return range.band == *name; }))
        {
            const ArraySet band = granule.open_only(Role::Wavelength, *name, lambda);
            band.require_spectral_axis();
            span_in(band, Search::AllScanlines); // throws the cause, if they can't be read
            throw Error(
                option + ": the wavelength coefficients of band " + *name + " are all fill" +
                (lambda == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
        }
}

std::string band_holding(const Granule &granule, const Channels &channels,
                         const std::optional<std::string> &band, Lambda lambda)
{
    const std::vector<double> wavelengths = channels.needed();
    const std::vector<std::string> candidates = band ? std::vector{*band} : granule.bands();
    std::vector<SpectralRange> ranges;
    for (const Search search : {Search::OneScanline, Search::AllScanlines})
    {
        ranges = ranges_of(granule, candidates, lambda, search);
        if (const SpectralRange *const range = first_holding(ranges, wavelengths))
            return range->band;
    }

    refuse_bands_without_wavelengths(granule, candidates, ranges, channels.option, lambda);
    // A range may run past the end of a band, as long as it is clear which band is meant.
    const auto meets_range = [&](const SpectralRange &own)
    { return channels.range && own.meets(*channels.range); };
    if (std::count_if(ranges.begin(), ranges.end(), meets_range) == 1)
        return std::find_if(ranges.begin(), ranges.end(), meets_range)->band;
    const std::vector<SpectralRange> all =
        band ? ranges_of(granule, granule.bands(), lambda, Search::OneScanline) : ranges;
    if (const SpectralRange *const right = first_holding(all, wavelengths);
        right != nullptr && band)
    {
        const double outside = *std::find_if(wavelengths.begin(), wavelengths.end(),
                                             [&](double nm) { return !ranges[0].holds(nm); });
        throw Error(channels.option + ": " + format_number(outside) + " nm is outside " +
                    describe_band(ranges[0]) + "; it is in " + describe_band(*right) +
                    ", so use BAND=" + right->band);
    }
    if (channels.range && !band && std::any_of(ranges.begin(), ranges.end(), meets_range))
        throw Error(channels.option + ": no one band holds " + describe(*channels.range) +
                    ", so choose one with BAND, or all with BAND=all" + listing_of(all));
    throw Error(channels.option + ": " + explain_no_band(all, wavelengths));
}

/// Throws an Error for a wavelength or a response that no band takes, which would be lost.
std::vector<BandChoice> share_among_bands(const Granule &granule, const Channels &channels,
                                          Lambda lambda)
{
    std::vector<BandChoice> choices;
    std::set<double> taken;
    for (const Search search : {Search::OneScanline, Search::AllScanlines})
    {
        choices.clear();
        for (const std::string &name : granule.bands())
        {
            const ArraySet band = granule.open_only(Role::Wavelength, name, lambda);
            if (std::optional<Channels> part = channels.held_by(band, span_in(band, search)))
            {
                taken.insert(part->centres.begin(), part->centres.end());
                choices.push_back({name, std::move(*part)});
            }
        }
        if (!choices.empty() && std::all_of(channels.centres.begin(), channels.centres.end(),
                                            [&](double nm) { return taken.count(nm) > 0; }))
            return choices;
    }

    Channels lost = channels;
    lost.centres.erase(std::remove_if(lost.centres.begin(), lost.centres.end(),
                                      [&](double nm) { return taken.count(nm) > 0; }),
                       lost.centres.end());
    lost.centres.resize(std::min<std::size_t>(lost.centres.size(), 1));
    const std::string holder = band_holding(granule, lost, std::nullopt, lambda);
    throw Error("RESPONSE: no band covers 90 % of the response at " +
                format_fixed(lost.needed().at(0), 2) + " nm; the nearest is " +
                describe_band(ranges_of(granule, {holder}, lambda, Search::AllScanlines).at(0)));
}

/// Those that the names in `text` stand for.
std::vector<double> wavelengths_in(const std::string &text, const Granule &granule, Lambda lambda)
{
    const auto first_band = [&]
    {
        try
        {
            return granule.open_band(granule.bands()[0], lambda);
        }
        catch (const Error &)
        {
            return ArraySet(); // a broken band must not hide the others
        }
    };
    return wavelengths_named(text, first_band);
}

/// If no band holds what the options name, opening the first gives the cause.
std::string default_band(const Granule &granule, const Options &options, Lambda lambda)
{
    const std::vector<double> named = wavelengths_in(text_with_names(options), granule, lambda);
    if (named.empty())
        return granule.bands()[0];
    const auto ranges = ranges_of(granule, granule.bands(), lambda, Search::OneScanline);
    const SpectralRange *const holder = first_holding(ranges, named);
    return holder != nullptr ? holder->band : granule.bands()[0];
}

} // namespace

Interval span_of(const ArraySet &band)
{
    return span_in(band, Search::OneScanline);
}

std::vector<BandChoice> choose_bands(const Granule &granule, const Options &options,
                                     const Channels &channels)
{
    const Lambda lambda = options.lambda_for(granule.family());
    const bool wants_wavelengths = !channels.needed().empty();
    if (wants_wavelengths)
        granule.fetch_only(Role::Wavelength,
                           options.band.value_or(kAll) != kAll ? std::vector{*options.band}
                                                               : granule.bands(),
                           lambda);
    if (options.band != kAll)
        return {{wants_wavelengths ? band_holding(granule, channels, options.band, lambda)
                 : options.band    ? *options.band
                                   : default_band(granule, options, lambda),
                 channels}};
    // Some bands may do without what EXTRA names, but not all.
    Channels extra;
    extra.option = "EXTRA";
    extra.centres = wavelengths_in(join(options.extra, " "), granule, lambda);
    if (!extra.centres.empty())
        band_holding(granule, extra, std::nullopt, lambda);
    if (wants_wavelengths)
        return share_among_bands(granule, channels, lambda);
    std::vector<BandChoice> choices;
    for (const std::string &band : granule.bands())
        choices.push_back({band, channels});
    return choices;
}

} // namespace s5l1b
