#include "open/band_choice.h"

#include "open/variables.h"

namespace s5l1b
{
namespace
{

BandPart &part_for_band(BandChoice &choice, const std::string &band)
{
    const auto found = std::ranges::find(choice.parts, band, &BandPart::band);
    return found != choice.parts.end() ? *found : choice.parts.emplace_back(BandPart{band});
}

/// The band of the channel that ends the name, else the widest of the parts that holds its
/// wavelengths, else the widest of all. None if any band would do, or none.
std::optional<std::string> holder_of(const std::string &name, const BandChoice &choice,
                                     const Granules &granules)
try
{
    const std::vector<std::string> suffixes = choice.channels.suffixes();
    for (const auto &[band, channels, fields] : choice.parts)
        if (channels && choice.parts.size() > 1)
            for (const std::size_t position : channels->positions)
                if (position < suffixes.size() && name.ends_with("_" + suffixes[position]))
                    return band;
    const auto named = wavelengths_named(name, [&] { return granules.example_of(choice.band); });
    if (named.empty())
        return std::nullopt;
    const BandRanges own = granules.ranges(mapped(choice.parts, &BandPart::band));
    if (const SpectralRange *const holder = own.holding(named))
        return holder->band;
    const BandRanges all = granules.ranges(granules.bands());
    const SpectralRange *const holder = own.unknown.empty() ? all.holding(named) : nullptr;
    return holder != nullptr ? std::optional(holder->band) : std::nullopt;
}
catch (const Error &) // opening the band gives the cause
{
    return std::nullopt;
}

} // namespace

BandChoice in_one_spectrum(const std::vector<BandChoice> &shares, const Channels &channels,
                           const Granules &granules)
{
    std::map<std::size_t, std::pair<double, std::string>> owners; // by position, with their widths
    for (const BandChoice &share : shares)
    {
        const double width = span_of(granules.example_of(share.band)).width();
        for (const std::size_t position : share.channels.positions)
            if (width > owners[position].first)
                owners[position] = {width, share.band};
    }
    std::vector<std::size_t> taken;
    std::map<std::string, std::vector<std::size_t>> places;
    for (const auto &[position, owner] : owners)
    {
        places[owner.second].push_back(taken.size());
        taken.push_back(position);
    }
    BandChoice choice{"", channels.part(taken)};
    choice.channels.warnings = shares[0].channels.warnings;
    for (const BandChoice &share : shares)
        if (taken.empty() || places.contains(share.band))
            choice.parts.push_back({share.band, choice.channels.part(places[share.band])});
    return choice;
}

BandChoice with_partners(BandChoice choice, const Granules &granules, const Options &options)
{
    const bool has_several = !choice.parts.empty();
    if (granules.are_solar() && (has_several || options.pixels))
        throw Error("bands are put on common pixels by their ground position, and an irradiance "
                    "product has none; BAND=all gives each band its share");
    if (granules.are_solar())
        return choice;
    if (!has_several)
    {
        choice.channels.positions.clear();
        choice.parts = {{choice.band, choice.channels}};
    }
    const auto width_of = [&](const BandPart &part)
    { return granules.example_of(part.band).require(Role::Index)->info().shape()[1]; };
    choice.band = options.pixels.value_or(choice.band);
    if (options.pixels) // which must be a band that opens
        in_context("PIXELS=" + choice.band, [&] { width_of({choice.band}); });
    else if (has_several)
        choice.band = std::ranges::min(choice.parts, {}, width_of).band;
    part_for_band(choice, choice.band);

    // Each of all bands does without what EXTRA names of other wavelengths.
    const std::vector<std::string> in_where = names_in(options.where.value_or(""));
    const std::vector<std::string> names =
        options.band == kAll ? in_where : names_in(text_with_names(options));
    const std::size_t shown = choice.parts.size();
    for (const std::string &name : std::set(names.begin(), names.end()))
    {
        const bool may_be_carried =
            std::ranges::count(in_where, name) > 0 || !wavelengths_for(name).empty();
        if (const auto holder = may_be_carried ? holder_of(name, choice, granules) : std::nullopt)
            part_for_band(choice, *holder).fields.push_back(name);
        else
            for (std::size_t i = 0; i < shown; ++i)
                choice.parts[i].fields.push_back(name);
    }
    if (!has_several && choice.parts.size() == 1)
        choice.parts.clear();
    return choice;
}

} // namespace s5l1b
