#include "open/band_choice.h"

#include "base/text.h"
#include "derived/derived.h"
#include "open/variables.h"

namespace s5l1b
{
namespace
{

/// Those of one scanline, if a band holds the wavelengths there, and else of all.
BandRanges ranges_for(const Granules &granules, const std::vector<std::string> &bands,
                      const std::vector<double> &wavelengths)
{
    const BandRanges quick = granules.ranges(bands);
    return quick.holding(wavelengths) != nullptr ? quick
                                                 : granules.ranges(bands, Search::AllScanlines);
}

/// Why no band of `ranges` holds all of `wavelengths`.
std::string explain_no_band(const BandRanges &ranges, const std::vector<double> &wavelengths)
{
    const auto lost =
        std::ranges::find_if(wavelengths, [&](double nm) { return !ranges.holding({nm}); });
    if (lost == wavelengths.end())
        return "no one band holds them all, so list several in BAND, or leave it out";
    const bool may_be_decimals = lost != wavelengths.begin() && *lost < 100;
    return format_number(*lost) + " nm is in no band" +
           (may_be_decimals ? " (a comma separates wavelengths; write decimals with a point)" : "");
}

/// Where no band will do, one without wavelengths may well be the one that was meant.
void refuse_unknown_bands(const BandRanges &ranges, const std::string &option)
{
    if (!ranges.unknown.empty())
        throw Error(option + ": " + ranges.unknown.rbegin()->second);
}

/// Damage must not change which band is shown, since a mosaic would mix the two. So it is an error
/// if a band without wavelengths would have been chosen by its design, and else a warning.
BandChoice despite_unknown_bands(BandChoice choice, const std::vector<double> &wavelengths,
                                 const BandRanges &ranges, const Granules &granules)
{
    const auto merit = [&](const std::string &band)
    {
        const Interval &own = spec_of(granules.family(), band).designed;
        const auto is_held = [&](double nm) { return own.holds(nm); };
        return std::pair(std::ranges::count_if(wavelengths, is_held), own.width());
    };
    for (const auto &[band, cause] : ranges.unknown)
    {
        if (merit(band).first > 0 && merit(band) > merit(choice.band))
            throw Error(cause + "; BAND=" + choice.band + " takes that band in its place");
        choice.channels.warnings.push_back("band " + choice.band + " is chosen, though " + cause);
    }
    return choice;
}

BandChoice band_holding(const Granules &granules, const Channels &channels,
                        const std::optional<std::string> &band)
{
    const std::vector<double> wavelengths = channels.needed();
    const BandRanges ranges =
        ranges_for(granules, band ? std::vector{*band} : granules.bands(), wavelengths);
    if (const SpectralRange *const range = ranges.holding(wavelengths))
        return despite_unknown_bands({range->band, channels}, wavelengths, ranges, granules);

    refuse_unknown_bands(ranges, channels.option);
    // A range may run past the end of a band, as long as it is clear which band is meant.
    const auto meets_range = [&](const SpectralRange &own)
    { return channels.range && own.meets(*channels.range); };
    if (std::ranges::count_if(ranges.known, meets_range) == 1)
        return {std::ranges::find_if(ranges.known, meets_range)->band, channels};
    const BandRanges all = band ? granules.ranges(granules.bands()) : ranges;
    if (const SpectralRange *const right = all.holding(wavelengths); right != nullptr && band)
    {
        const SpectralRange &own = ranges.known[0];
        const double outside =
            *std::ranges::find_if(wavelengths, [&](double nm) { return !own.holds(nm); });
        throw Error(channels.option + ": " + format_number(outside) + " nm is outside " +
                    describe_band(own) + "; it is in " + describe_band(*right) +
                    ", so use BAND=" + right->band);
    }
    if (channels.range && !band && std::ranges::any_of(ranges.known, meets_range))
        throw Error(channels.option + ": no one band holds " + describe(*channels.range) +
                    ", so choose one with BAND, several with a list, or all with BAND=all" +
                    all.listing());
    const std::vector<std::string> left_out = granules.warnings();
    throw Error(channels.option + ": " + explain_no_band(all, wavelengths) + all.listing() +
                (granules.catalogue().ends_before.empty() ? "" : ", within TIME") +
                (left_out.empty() ? "" : "; " + left_out[0]));
}

std::vector<BandChoice> shares_of(const Granules &granules, const std::vector<std::string> &bands,
                                  const Channels &channels, Search search)
{
    std::vector<BandChoice> choices;
    for (const std::string &name : bands)
    {
        const ArraySet band = granules.example_of(name);
        if (std::optional<Channels> part = channels.held_by(band, span_of(band, search)))
            choices.push_back({name, std::move(*part)});
    }
    return choices;
}

/// Throws an Error for a wavelength that no band takes, which would be lost.
std::vector<BandChoice> share_among_bands(const Granules &granules,
                                          const std::vector<std::string> &bands,
                                          const Channels &channels)
{
    Channels lost = channels;
    for (const Search search : {Search::OneScanline, Search::AllScanlines})
    {
        std::vector<BandChoice> choices = shares_of(granules, bands, channels, search);
        std::set<double> taken;
        for (const BandChoice &choice : choices)
            taken.insert(choice.channels.centres.begin(), choice.channels.centres.end());
        lost.centres = channels.centres;
        std::erase_if(lost.centres, [&](double nm) { return taken.contains(nm); });
        if (!choices.empty() && lost.centres.empty())
            return choices;
    }

    lost.centres.resize(std::min<std::size_t>(lost.centres.size(), 1));
    const std::string holder = band_holding(granules, lost, std::nullopt).band;
    if (std::ranges::count(bands, holder) == 0)
        throw Error(channels.option + ": " + format_number(lost.needed().at(0)) +
                    " nm is in no band that BAND lists; it is in band " + holder);
    throw Error("RESPONSE: no band covers 90 % of the response at " +
                format_fixed(lost.needed().at(0), 2) + " nm; the nearest is " +
                describe_band(granules.ranges({holder}, Search::AllScanlines).known.at(0)));
}

/// An imager's table has responses for more than one band, so those that are not covered are left
/// out. Without BAND, it is the widest of the bands that cover the most.
std::vector<BandChoice> bands_for_table(const Granules &granules,
                                        const std::vector<std::string> &bands,
                                        const Channels &channels, const Options &options)
{
    const bool takes_all = options.band == kAll || options.lists_bands();
    std::string lack = "no band covers";
    if (options.band.value_or(kAll) != kAll)
        lack =
            takes_all ? "no band that BAND lists covers" : "band " + bands[0] + " does not cover";
    const BandRanges ranges = granules.ranges(bands);
    std::vector<BandChoice> choices = shares_of(
        granules, takes_all ? bands : mapped(ranges.known, &SpectralRange::band), channels, {});
    if (choices.empty())
    {
        refuse_unknown_bands(ranges, channels.option);
        throw Error("RESPONSE: " + lack + " 90 % of any response: " + channels.describe_others({}) +
                    granules.ranges(granules.bands()).listing());
    }
    if (!takes_all)
    {
        const auto count = [](const BandChoice &choice) { return choice.channels.centres.size(); };
        choices = {despite_unknown_bands(std::ranges::max(choices, {}, count), channels.centres,
                                         ranges, granules)};
    }

    std::set<ResponsePtr> taken;
    for (const BandChoice &choice : choices)
        taken.insert(choice.channels.responses.begin(), choice.channels.responses.end());
    if (taken.size() == channels.responses.size())
        return choices;
    const std::string warning = "RESPONSE leaves out what " +
                                (takes_all ? lack : "band " + choices[0].band + " does not cover") +
                                " to 90 %: " + channels.describe_others(taken);
    for (BandChoice &choice : choices) // any may miss the place; the same words are shown once
        choice.channels.warnings.push_back(warning);
    return choices;
}

/// Those that the names in `text` stand for.
std::vector<double> wavelengths_in(const std::string &text, const Granules &granules)
{
    const auto first_band = [&]
    {
        try
        {
            return granules.example_of(granules.bands()[0]);
        }
        catch (const Error &)
        {
            return ArraySet(); // a broken band must not hide the others
        }
    };
    return wavelengths_named(text, first_band);
}

/// If no band holds what the options name, opening the first gives the cause.
BandChoice default_band(const Granules &granules, const Options &options, const Channels &channels)
{
    std::vector<double> named = wavelengths_in(text_with_names(options), granules);
    if (named.empty() && options.period && options.irradiance && !options.variable)
        named = wavelengths_for(kAerosolIndex); // GDAL does not tell which array is wanted
    if (named.empty())
        return {granules.bands()[0], channels};
    const BandRanges ranges = granules.ranges(granules.bands());
    const SpectralRange *holder = ranges.holding(named);
    if (holder == nullptr && ranges.unknown.empty()) // the others are carried to the first's pixels
        holder = ranges.holding({named[0]});
    if (holder == nullptr && ranges.unknown.size() < granules.bands().size())
        refuse_unknown_bands(ranges, "BAND");
    return holder == nullptr
               ? BandChoice{granules.bands()[0], channels}
               : despite_unknown_bands({holder->band, channels}, named, ranges, granules);
}

/// Whether each of the wavelengths has a band, and no one band has them all.
bool lie_in_several(const Granules &granules, const std::vector<double> &wavelengths)
{
    const BandRanges all = ranges_for(granules, granules.bands(), wavelengths);
    return all.unknown.empty() && all.holding(wavelengths) == nullptr &&
           std::ranges::all_of(wavelengths, [&](double nm) { return all.holding({nm}); });
}

} // namespace

std::vector<BandChoice> choose_bands(const Granules &granules, const Options &options)
{
    const Channels channels = Channels::asked_for(options);
    const bool wants_wavelengths = !channels.needed().empty();
    const bool has_several =
        options.lists_bands() || (!options.band && !options.wavelengths.empty() &&
                                  lie_in_several(granules, options.wavelengths));
    const auto bands = [&]
    { return options.band.value_or(kAll) == kAll ? granules.bands() : split(*options.band, ','); };
    if (options.band != kAll && !has_several)
    {
        if (options.response_table)
            return bands_for_table(granules, bands(), channels, options);
        if (wants_wavelengths)
            return {band_holding(granules, channels, options.band)};
        return {options.band ? BandChoice{*options.band, channels}
                             : default_band(granules, options, channels)};
    }
    // Some bands may do without what EXTRA names, but not all.
    Channels extra;
    extra.option = "EXTRA";
    extra.centres = wavelengths_in(join(options.extra, " "), granules);
    if (!extra.centres.empty() && !has_several)
        band_holding(granules, extra, std::nullopt);
    const auto whole_of = [&](const std::string &band) { return BandChoice{band, channels}; };
    const auto choices = options.response_table
                             ? bands_for_table(granules, bands(), channels, options)
                         : wants_wavelengths ? share_among_bands(granules, bands(), channels)
                                             : mapped(bands(), whole_of);
    return has_several ? std::vector{in_one_spectrum(choices, channels, granules)} : choices;
}

} // namespace s5l1b
