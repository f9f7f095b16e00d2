#include "open/stored_variables.h"

#include "array/views.h"
#include "base/text.h"
#include "map/nearby.h"
#include "open/irradiance.h"

namespace s5l1b
{
namespace
{

void add_stored(Opening &opening, const std::string &name, bool is_listed)
{
    ArraySet &swath = opening.swath;
    const ArrayPtr present = swath.find(name);
    if (swath.knows(name) && !(is_listed && present && !present->info().is_listed))
        return;
    try
    {
        const ArrayPtr array = opening.other_variables().open(name);
        ArrayInfo info = array->info();
        info.is_listed = is_listed;
        swath.put(relabelled(array, std::move(info)));
    }
    catch (const MissingSource &unfit)
    {
        swath.left_out[name] = {Role::Stored, unfit.what()};
    }
    catch (const Error &damage)
    {
        swath.left_out[name] = {Role::Stored, damage.what()};
        if (is_listed)
            swath.warn("EXTRA leaves out " + name + ": " + damage.what());
    }
}

/// The name as the swath has it, after adding the variable if need be.
std::string add_named(Opening &opening, const std::string &option, const std::string &name,
                      bool is_listed)
{
    const ArrayPtr present = opening.swath.find(to_lower(name));
    if (present && present->info().role != Role::Stored)
        return present->info().name;
    const std::optional<std::string> spelling = opening.other_variables().spelling_of(name);
    if (!spelling && !opening.swath.knows(name))
        refuse_unknown(option, name, opening.swath, opening.other_variables());
    add_stored(opening, spelling.value_or(name), is_listed);
    return in_context(option,
                      [&] { return opening.swath.require(spelling.value_or(name))->info().name; });
}

/// All that a condition might name, so that a spectral one can be told from a misspelt one.
std::vector<ArrayInfo> possible_fields(const Opening &opening)
{
    std::vector<ArrayInfo> fields;
    for (const ArrayPtr &array : opening.swath.arrays)
        if (!opening.options.radius || array->info().name != distance_info().name)
            fields.push_back(array->info());
    if (opening.options.radius)
        fields.push_back(distance_info());
    return fields;
}

/// Throws Error.
void parse_condition(Opening &opening)
{
    const std::vector<ArrayInfo> fields = possible_fields(opening);
    opening.condition = opening.host.parse_condition(*opening.options.where, fields);
    for (const std::string &name : opening.condition->fields())
        for (const ArrayInfo &field : fields)
            if (field.name == name && !field.is_per_pixel())
                throw Error(name +
                            (field.has(Axis::Spectral) ? " is spectral, so it has" : " has") +
                            " no one value for a pixel");
}

void add_fields_of_condition(Opening &opening)
{
    try
    {
        return parse_condition(opening);
    }
    catch (const Error &)
    {
        // It may name a stored variable. Only then are the groups listed.
    }
    const ArraySet without = opening.swath;
    for (const std::string &name : opening.other_variables().names())
        add_stored(opening, name, false);
    try
    {
        parse_condition(opening);
    }
    catch (const Error &error)
    {
        std::vector<std::string> names;
        for (const ArrayInfo &field : possible_fields(opening))
            if (field.is_per_pixel())
                names.push_back(field.name);
        throw Error(std::string("WHERE: ") + error.what() + "; the fields are " +
                    join(names, ", "));
    }
    const ArraySet with_all = std::exchange(opening.swath, without);
    for (const std::string &name : opening.condition->fields())
        if (const ArrayPtr array = with_all.find(name))
            opening.swath.put(array);
}

} // namespace

void add_stored_variables(Opening &opening)
{
    for (const std::string &name : opening.options.extra)
    {
        if (name != kAll)
            add_named(opening, "EXTRA", name, true);
        else
            for (const std::string &each : opening.other_variables().names())
                add_stored(opening, each, true);
    }
    for (const FlagMask &mask : masks_of_granule(opening))
        if (mask.variable != kAll && !opening.swath.knows(mask.variable))
            add_named(opening, "MASK", mask.variable, false);
    if (opening.options.where)
        add_fields_of_condition(opening);
}

void add_unlisted(Opening &opening, const std::string &name)
{
    add_stored(opening, opening.other_variables().spelling_of(name).value_or(name), false);
}

void refuse_unknown(const std::string &option, const std::string &name, const ArraySet &arrays,
                    const OtherVariables &others)
{
    for (const auto &[start, cure] : {std::pair("reflectance", "IRRADIANCE"),
                                      {"photon_irradiance", "IRRADIANCE"},
                                      {"spectral_coverage", "RESPONSE"},
                                      {"distance", "RADIUS"}})
        if (starts_with(name, start) && find_attribute(arrays.attributes, cure) == nullptr &&
            option == "VARIABLE")
            throw Error(option + ": " + name + " is not available: it takes " + cure);
    const bool is_mask = option == "MASK";
    std::vector<std::string> own;
    for (const ArrayPtr &array : is_mask ? arrays.all(Role::Quality) : arrays.listed())
        own.push_back(array->info().name);
    std::vector<std::string> stored;
    for (const std::string &each : others.names())
        if (std::count(own.begin(), own.end(), each) == 0)
            stored.push_back(each);
    throw Error(
        option + ": " +
        (is_mask ? "'" + name + "' is not a flag variable; the legal values are all, "
                 : "there is no array '" + name + "'; the arrays are ") +
        join(own, ", ") +
        (is_mask ? ", and the flags among the stored variables " : ", and the stored variables ") +
        join(stored, ", "));
}

} // namespace s5l1b
