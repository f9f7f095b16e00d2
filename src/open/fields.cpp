#include "open/fields.h"

#include "base/error.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

ArrayPtr field_named(const ArraySet &swath, const std::string &name)
{
    const std::optional<Offer> offer = swath.look_up(name);
    ArrayPtr array = offer ? offer->take() : nullptr;
    if (array && !array->info().is_per_pixel())
        throw Error(offer->name +
                    (array->info().has(Axis::Spectral) ? " is spectral, so it has" : " has") +
                    " no one value for a pixel");
    return array;
}

std::vector<std::string> field_names(const ArraySet &swath)
{
    std::vector<std::string> names;
    for (const auto &tier :
         {names_of(swath.arrays), names_of(swath.derived), names_of(swath.stored())})
        for (const std::string &name : tier)
        {
            try
            {
                if (std::ranges::count(names, name) == 0 && field_named(swath, name))
                    names.push_back(name);
            }
            catch (const Error &)
            {
                // It is no field. Naming it gives the cause.
            }
        }
    return names;
}

} // namespace

std::shared_ptr<const Condition> condition_on(const ArraySet &swath, const std::string &text,
                                              const Host &host)
{
    try
    {
        return host.parse_condition(text, [&](const std::string &name)
                                    { return field_named(swath, name); });
    }
    catch (const Error &error)
    {
        throw Error(std::string("WHERE: ") + error.what() + "; the fields are " +
                    join(field_names(swath), ", "));
    }
}

} // namespace s5l1b
