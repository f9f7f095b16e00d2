#include "open/variables.h"

#include "array/views.h"
#include "base/text.h"
#include "derived/derived.h"
#include "spectral/band_ranges.h"
#include "spectral/resample.h"

namespace s5l1b
{
namespace
{

/// A variable's name and what follows it, as in scene_albedo_412_5.
struct SuffixedName
{
    Offer variable;
    std::string suffix;

    std::optional<double> wavelength() const
    {
        std::string number = suffix;
        std::ranges::replace(number, '_', '.');
        const bool is_decimal = number.find_first_not_of("0123456789.") == std::string::npos;
        return is_decimal ? parse_number(number) : std::nullopt;
    }
};

/// The longest variable's name wins.
std::optional<SuffixedName> split_name(const ArraySet &swath, const std::string &name)
{
    constexpr std::size_t kLongestName = 256; // in netCDF
    for (std::size_t end = std::min(name.size(), kLongestName + 1); end-- > 0;)
        if (name[end] == '_')
            if (std::optional<Offer> offer = swath.look_up(name.substr(0, end)))
                return SuffixedName{std::move(*offer), to_lower(name.substr(end + 1))};
    return std::nullopt;
}

/// The output's channel of that name, or else the wavelength.
Sampling sampling_for(const SuffixedName &name, const ArraySet &swath, const Channels &channels,
                      const Interval &defined)
{
    const auto require_defined = [&](double nm)
    {
        if (!defined.holds(nm))
            throw Error("it has values only from " + describe(defined));
    };
    const std::vector<std::string> suffixes = channels.suffixes();
    if (const auto found = std::ranges::find(suffixes, name.suffix);
        found != suffixes.end() && !found->empty())
    {
        const auto channel = static_cast<std::size_t>(found - suffixes.begin());
        require_defined(channels.centres[channel]);
        const Channels one = channels.part({channel});
        return {one.centres, one.responses};
    }
    const std::optional<double> nm = name.wavelength();
    if (!nm)
        throw Error("'" + name.suffix +
                    "' is no wavelength in nm, and no name in RESPONSE's table");
    require_defined(*nm);
    if (const Interval span = span_of(swath); !span.empty() && !span.holds(*nm))
        throw Error(format_number(*nm) + " nm is outside this band, which has " + describe(span) +
                    "; give the BAND that holds it");
    return {.centres = {*nm}};
}

ArrayPtr spectral_field(const ArraySet &swath, const std::string &name, const Channels &channels)
{
    const std::optional<SuffixedName> parts = split_name(swath, name);
    const ArrayPtr variable = parts ? parts->variable.take() : nullptr;
    if (!variable || !variable->info().has(Axis::Spectral))
        return nullptr;
    const ArrayPtr cube =
        resample(swath, sampling_for(*parts, swath, channels, variable->info().defined_nm))
            .require(parts->variable.name);
    return cube->info().has(Axis::Pixel) ? first_channel_of(cube) : nullptr;
}

ArrayPtr field_named(const ArraySet &swath, const std::string &name, const Channels &channels)
{
    const std::optional<Offer> offer = swath.look_up(name);
    if (!offer)
        return in_context(name, [&] { return spectral_field(swath, name, channels); });
    ArrayPtr array = offer->take();
    if (array->info().has(Axis::Spectral))
        throw Error(offer->name + " is spectral, so it has no one value for a pixel; add a " +
                    "wavelength, as in " + offer->name + "_388");
    if (!array->info().is_per_pixel())
        throw Error(offer->name + " has no one value for a pixel");
    return array;
}

std::vector<std::string> field_names(const ArraySet &swath)
{
    std::vector<std::string> names;
    for (const auto &tier : {swath.names(), names_of(swath.derived), names_of(swath.stored())})
        for (const std::string &name : tier)
            try
            {
                if (std::ranges::count(names, name) == 0 && field_named(swath, name, {}))
                    names.push_back(name);
            }
            catch (const Error &) // it is no field, and naming it gives the cause
            {
            }
    return names;
}

} // namespace

Condition condition_on(const ArraySet &swath, const std::string &text, const Channels &channels,
                       const Host &host)
try
{
    return host.parse_condition(text, [&](const std::string &name)
                                { return field_named(swath, name, channels); });
}
catch (const Error &error)
{
    throw Error(std::string("WHERE: ") + error.what() + "; the fields are " +
                join(field_names(swath), ", ") + ", and NAME_NM for a spectral variable");
}

void offer_fields(ArraySet &swath, const std::vector<std::string> &names, const Channels &channels)
{
    for (const std::string &name : names)
    {
        if (swath.look_up(name) || !split_name(swath, name))
            continue;
        const auto make = [=, native = std::make_shared<const ArraySet>(swath)]
        {
            const ArrayPtr field = field_named(*native, name, channels);
            if (!field)
                throw Absent("only a spectral variable takes a wavelength");
            ArrayInfo info = field->info();
            std::tie(info.name, info.role) = std::pair(name, Role::Derived);
            info.defined_nm = ArrayInfo().defined_nm;
            return relabelled(field, std::move(info));
        };
        swath.derived.push_back({name, Role::Derived, make});
    }
}

std::vector<double> wavelengths_named(const std::string &text,
                                      const std::function<ArraySet()> &open_band)
{
    std::vector<std::string> names = names_in(text);
    std::erase_if(names, [](const std::string &name)
                  { return name.back() > '9' && wavelengths_for(name).empty(); });
    if (names.empty())
        return {};
    ArraySet band = open_band();
    declare(band, irradiances(nullptr), {});
    declare_variables(band, {});

    std::vector<double> wavelengths;
    for (const std::string &name : names)
    {
        const std::optional<Offer> offer = band.look_up(name);
        if (offer && offer->role == Role::Stored)
            continue;
        std::ranges::copy(wavelengths_for(name), std::back_inserter(wavelengths));
        const std::optional<SuffixedName> parts = offer ? std::nullopt : split_name(band, name);
        if (const std::optional<double> nm = parts ? parts->wavelength() : std::nullopt)
            wavelengths.push_back(*nm);
    }
    return wavelengths;
}

} // namespace s5l1b
