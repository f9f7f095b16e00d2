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
}

} // namespace s5l1b
