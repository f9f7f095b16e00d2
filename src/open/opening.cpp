#include "open/opening.h"

namespace s5l1b
{

void Opening::enter(Stage stage)
{
    swath.key = CacheKey().with(stage);
    for (const OptionSpec &spec : option_table())
        if (const auto value = view.options_in_force.find(spec.name);
            spec.stage <= stage && value != view.options_in_force.end())
            swath.key = swath.key.with(value->first, value->second);
    if (stage >= Stage::Irradiance && view.sunlight)
        swath.key = swath.key.with(view.sunlight->band.cache->serial());
    if (stage >= Stage::Channels)
        // BAND=all takes only some of a table's responses.
        swath.key = swath.key.with(view.channels.table_hash, view.channels.centres.size());
}

const OtherVariables &Opening::other_variables()
{
    if (!other_variables_)
        other_variables_ = view.granule.other_variables(view.band, swath);
    return *other_variables_;
}

} // namespace s5l1b
