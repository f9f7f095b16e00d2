#include "open/variables.h"

#include "base/text.h"
#include "derived/derived.h"
#include "map/map.h"
#include "spectral/band_ranges.h"
#include "steps/join.h"

namespace s5l1b
{
namespace
{

void list_all_stored(ArraySet &swath)
{
    for (const Offer &offer : swath.stored())
        try
        {
            if (swath.look_up(offer.name).value().role == Role::Stored && offer.find())
                swath.put(offer);
        }
        catch (const Error &damage)
        {
            swath.warn("EXTRA leaves out " + offer.name + ": " + damage.what());
        }
}

/// Each after those that it needs.
std::vector<Declarations> rows_for(const Options &options)
{
    return {geometry(options.point.value_or(LonLat())), reflectances(), scene_albedos(),
            aerosol_indices()};
}

bool holds_all(const Interval &span, const std::vector<double> &wavelengths)
{
    return std::ranges::all_of(wavelengths, [&](double nm) { return span.holds(nm); });
}

void name_elevation_source(ArraySet &swath, const Options &options)
{
    const std::vector<std::string> names = names_in(text_with_names(options));
    for (const Offer &offer : swath.derived)
    {
        const auto is_of_it = [&](const std::string &name) { return name.starts_with(offer.name); };
        if (!offer.option.empty() ||
            (!options.given.contains("ELEVATION") && std::ranges::none_of(names, is_of_it)))
            continue;
        try
        {
            const ArrayPtr array = offer.make();
            if (const auto *source = find_attribute(array->info().attributes, kElevationSource))
                return set_attribute(swath.attributes, *source);
        }
        catch (const Error &) // the option that names it gives the cause
        {
        }
    }
}

} // namespace

void declare_variables(ArraySet &swath, const Options &options)
{
    for (const Declarations &row : rows_for(options))
        declare(swath, row, options.given);
}

std::vector<double> wavelengths_for(const std::string &name)
{
    const std::string wanted = to_lower(name);
    for (const Declarations &row : rows_for({}))
        for (const Declaration &declared : row)
            if (wanted == declared.info.name || wanted == declared.info.name + kWeightSuffix)
                return declared.wavelengths;
    return {};
}

std::vector<std::string> names_in(const std::string &text)
{
    std::string lower = to_lower(text);
    for (char &letter : lower)
        if ((letter < 'a' || letter > 'z') && (letter < '0' || letter > '9') && letter != '_')
            letter = ' ';
    std::vector<std::string> names = words_of(lower);
    std::erase_if(names, [](const std::string &word) { return word[0] <= '9'; });
    return names;
}

std::string text_with_names(const Options &options)
{
    return join({options.variable.value_or(""), join(options.extra, " "),
                 options.where.value_or(""), join(options.fields, " ")},
                " ");
}

bool names_joined_numbers(const Options &options)
{
    const std::vector<std::string> names = names_in(text_with_names(options));
    return std::ranges::find_first_of(names, kJoinedNumbers) != names.end();
}

void list_extra(ArraySet &swath, const std::vector<std::string> &names, bool is_one_of_all_bands)
{
    for (const std::string &name : names)
    {
        const std::vector<double> wavelengths =
            is_one_of_all_bands ? wavelengths_for(name) : std::vector<double>();
        if (name == kAll)
            list_all_stored(swath);
        else if (const std::optional<Offer> offer = swath.look_up(name);
                 offer && !wavelengths.empty() && !holds_all(span_of(swath), wavelengths))
            swath.put(*offer);
        else
            swath.put(in_context("EXTRA", [&] { return swath.require(name); }));
    }
}

void list_for_options(ArraySet &swath, const Options &options)
{
    for (const OptionSpec &spec : option_table())
        for (const Offer &offer : swath.derived)
            if (offer.option == spec.name && options.given.contains(spec.name))
                swath.put(offer);
    name_elevation_source(swath, options);
}

void check_defined_wavelengths(ArraySet &swath, const Channels &channels, const Options &options)
{
    if (channels.needed().empty())
        return;
    const auto lack = [option = channels.option](const ArrayInfo &cube, const char *how_many)
    {
        return " has values only from " + describe(cube.defined_nm) + ", and " + how_many +
               " of what " + option + " asks for lies outside that";
    };
    const std::vector<std::string> names =
        names_in(options.variable.value_or("") + " " + join(options.extra, " "));
    for (const Declarations &row : rows_for({}))
        for (const Declaration &declared : row)
            if (std::ranges::count(names, declared.info.name) > 0 &&
                !holds_all(declared.info.defined_nm, channels.needed()))
                swath.warn(declared.info.name + lack(declared.info, "some or all"));
    swath.change_all(
        [lack, range = channels.range, centres = channels.centres](const ArrayPtr &array)
        {
            const Interval &defined = array->info().defined_nm;
            if (range ? !range->meets(defined)
                      : std::ranges::none_of(centres, [&](double nm) { return defined.holds(nm); }))
                throw Absent("it" + lack(array->info(), "all"));
            return array;
        });
}

} // namespace s5l1b
