#include "open/variables.h"

#include "derived/angles.h"
#include "derived/distance.h"
#include "derived/reflectance.h"

namespace s5l1b
{
namespace
{

void list_all_stored(ArraySet &swath)
{
    for (const Offer &offer : swath.stored())
    {
        try
        {
            if (!swath.find(offer.name) && !swath.left_out.contains(offer.name))
                swath.put(offer);
        }
        catch (const Error &damage)
        {
            swath.warn("EXTRA leaves out " + offer.name + ": " + damage.what());
        }
    }
}

} // namespace

void declare_variables(ArraySet &swath, const Options &options)
{
    // A row for each file of derived/, after those that it needs.
    const Declarations rows[] = {
        angles(),
        {distance_from(options.point.value_or(LonLat()))},
        reflectances(),
    };
    for (const Declarations &row : rows)
        declare(swath, row, options.given);
}

void list_extra(ArraySet &swath, const std::vector<std::string> &names)
{
    for (const std::string &name : names)
    {
        if (name == kAll)
            list_all_stored(swath);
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
}

} // namespace s5l1b
