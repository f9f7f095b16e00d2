#include "open/bands/band_values.h"

#include "base/text.h"
#include "derived/shared_noise.h"
#include "open/variables.h"
#include "spectral/resample.h"
#include "steps/carry.h"

#include <list>

namespace s5l1b
{
namespace
{

/// A part's values on the common pixels.
struct CarriedPart
{
    BandPart part;
    ArraySet swath;

    ArrayPtr find(const std::string &name) const
    {
        const std::optional<Offer> offer = swath.look_up(name);
        return offer ? offer->find() : nullptr;
    }
};

struct CarriedParts
{
    std::vector<CarriedPart> all;
    bool joins_spectra; ///< else they are those of the pixels' own band

    /// `make` gives an array for each of a part's channels.
    std::vector<SpectrumPart>
    spectrum(const std::function<ArrayPtr(const CarriedPart &)> &make) const
    {
        std::vector<SpectrumPart> parts;
        std::size_t first = 0;
        for (const CarriedPart &one : all)
            if (const std::optional<Channels> &channels = one.part.channels)
            {
                const std::size_t count = one.swath.coordinate(Axis::Spectral)->info().shape()[0];
                parts.push_back({make(one), channels->positions.empty()
                                                ? Range{first, count}.indices()
                                                : channels->positions});
                first += count;
            }
        return parts;
    }

    /// What stands in the place of an array of the pixels' own band.
    ArrayPtr instead_of(const Offer &own) const
    {
        ArrayPtr array = own.find();
        const auto is_spectral = [](const ArrayPtr &one)
        { return one && one->info().has(Axis::Spectral); };
        if (array && (!joins_spectra || (!is_spectral(array) && own.role != Role::Quality)))
            return array;
        std::vector<ArrayPtr> found;
        for (const CarriedPart &one : all)
            if (ArrayPtr other = one.find(own.name);
                other && (one.part.channels || (!array && !is_spectral(other))))
                found.push_back(std::move(other));
        if (found.empty())
            return array ? throw Absent("the bands of the spectrum don't have it") : own.make();
        if (is_spectral(found[0]))
            return joined_spectrum(spectrum([&](const auto &one) { return one.find(own.name); }));
        if (own.role == Role::Quality)
            return joined_flags(found);
        return is_of_spectra(own.role, own.name) || own.role == Role::Parts ? found[0] : own.make();
    }
};

/// Of the channels of a list of `bands`.
ArrayPtr source_bands(const CarriedParts &parts, const std::vector<std::string> &bands)
{
    ArrayInfo info = ArrayInfo::of(kSourceBand, Type::Int32, "",
                                   "position of the channel's band in the attribute BAND, from 0");
    const auto numbers_of = [&](const CarriedPart &one)
    {
        info.dimensions = one.swath.coordinate(Axis::Spectral)->info().dimensions;
        const auto number = std::ranges::find(bands, one.part.band) - bands.begin();
        return array_of(info, std::vector(info.shape()[0], static_cast<double>(number)));
    };
    return joined_spectrum(parts.spectrum(numbers_of));
}

ArraySet put_together(ArraySet own, const std::shared_ptr<const CarriedParts> &parts)
{
    const auto replaced = [parts](Offers offers)
    {
        for (Offer &offer : offers)
            offer.make = [parts, before = offer] { return parts->instead_of(before); };
        return offers;
    };
    for (const auto &[part, swath] : parts->all)
    {
        for (const Offer &offer : swath.listed)
            if (part.channels && std::ranges::count(own.listed, offer.name, &Offer::name) == 0 &&
                (offer.name == kSpectralCoverage || is_of_spectra(offer.role, offer.name)))
                own.listed.push_back(offer);
        for (const Offer &offer : swath.derived)
            if (std::ranges::count(part.fields, offer.name) > 0 && !own.look_up(offer.name))
                own.derived.push_back(offer);
    }
    for (const Offer &offer : replaced(std::exchange(own.listed, {})))
        own.put(offer);
    own.derived = replaced(std::move(own.derived));
    own.stored = [replaced, list = own.stored] { return replaced(list()); };
    return own;
}

/// Leaves to the bands together what may need more than one, and to the pixels' own the place.
View view_of_part(View view, const BandPart &part)
{
    Options &options = view.options;
    options.where.reset();
    options.extra.clear();
    options.fields = part.fields;
    if (part.band != view.band)
    {
        const auto forget = [](auto &...option) { (option.reset(), ...); };
        forget(options.time, options.frame, options.bbox, options.point, options.radius,
               options.area, options.bin, options.sample);
    }
    view.band = part.band;
    view.channels = part.channels.value_or(Channels());
    return view;
}

void ask_as_part(Question &question, const BandPart &part, bool is_own)
{
    Needs &needs = question.needs;
    needs.wants_all = needs.wants_all && (is_own || part.channels);
    needs.wants_fields_alone = !needs.wants_all && (needs.variable || !part.channels);
    if (needs.variable && (is_own || part.channels))
        needs.fields.push_back(*needs.variable);
    needs.combines_pixels = needs.combines_pixels || !is_own;
    needs.opens_others = needs.opens_others && is_own;
    question.cut_out.draws_footprints = question.cut_out.draws_footprints && is_own;
    question.cut_out.keeps_footprints = is_own;
}

ArraySet open_partner(BandValues &question, Swath &pixels)
{
    ArraySet &own = pixels.cut;
    std::vector<double> own_times = pixels.times;
    const double reach = kSecondsBetweenBands + std::fmax(pixels.step, 0);
    std::set<double> wanted;
    std::ranges::copy_if(own_times, std::inserter(wanted, wanted.end()),
                         [&](double time) { return own.footprints && !std::isnan(time); });
    question.is_wanted = [wanted, reach](double start, double end)
    { return wanted.lower_bound(start - reach) != wanted.upper_bound(end + reach); };
    auto [partner, uncut, times, step] = question.open();
    if (!question.granules.are_joined() && std::isnan(times[0] + own_times[0]))
    {
        std::ranges::fill(times, 0); // one file, one overpass
        std::ranges::fill(own_times, 0);
    }
    const auto overlaps = std::make_shared<const Overlaps>(
        TimedFootprints{own.footprints, own_times},
        TimedFootprints{Footprints::of(partner, question.context), times},
        reach + std::fmax(step, 0));
    const auto is_alone = [&, seconds = step > 0 ? 1.5 * step : reach](double time)
    { return own.footprints && overlaps->scanlines_near(time, seconds).empty(); };
    if (const auto count = std::ranges::count_if(own_times, is_alone); count > 0)
        own.warn("no granule has band " + question.band + " at the time of " +
                 format_number(count) + " of the " + format_number(own_times.size()) +
                 " scanlines, so what is carried from it is NaN there");

    for (const std::string &file : partner.files)
        own.depend_on(file, {});
    own.key = own.key.with(partner.key);
    for (const std::string &warning : partner.warnings)
        own.warn(warning);
    if (const Attribute *const source = find_attribute(partner.attributes, kElevationSource))
        set_attribute(own.attributes, *source);
    return carry(std::move(partner), own, overlaps);
}

} // namespace

ArraySet open_common_pixels(View &view, const Host &host, Purpose purpose)
{
    const Options &options = view.options;
    const auto views = mapped(view.parts, std::bind_front(view_of_part, std::cref(view)));
    std::list<BandValues> bands; // in the order in which they are opened: the pixels' own first
    for (std::size_t i = 0; i < views.size(); ++i)
    {
        const bool is_own = views[i].band == view.band;
        const auto band =
            bands.emplace(is_own ? bands.begin() : bands.end(), views[i], host, purpose);
        ask_as_part(*band, view.parts[i], is_own);
    }
    const Family &family = view.granules->family();
    for (auto band = bands.begin(); band != bands.end(); ++band)
        for (auto later = std::next(band); later != bands.end(); ++later)
            if (family.product_with(band->band, false) == family.product_with(later->band, false))
                band->companions.push_back(&*later);

    Swath pixels = bands.front().open();
    ArraySet &own = pixels.cut;
    std::ranges::copy(noise_layers(own), std::back_inserter(own.derived));
    const std::string &listed = view.options_in_force.at("BAND");
    const auto parts = std::make_shared<CarriedParts>(CarriedParts{{}, listed != view.band});
    for (auto partner = bands.begin(); BandPart & part : view.parts)
    {
        parts->all.push_back(
            {part, part.band == view.band ? own : open_partner(*++partner, pixels)});
        if (part.channels && part.channels->range)
            part.channels->settle_range(parts->all.back().swath);
    }
    ArraySet common = put_together(std::move(own), parts);
    if (parts->joins_spectra)
    {
        common.spectral_axis.reset();
        common.channel_names = view.channels.names;
    }
    if (const std::vector<std::string> names = split(listed, ','); names.size() > 1)
        common.put(source_bands(*parts, names));
    list_extra(common, options.extra, options.band == kAll);
    check_defined_wavelengths(common, view.channels, options);
    if (options.where)
        common = keep_where(common, condition_on(common, *options.where, view.channels, host));
    return common.selection ? apply_selection(common) : common;
}

} // namespace s5l1b
