#pragma once

#include "open/options.h"

namespace s5l1b
{

/// Offers every derived variable. `swath` is masked, and still has the file's channels.
void declare_variables(ArraySet &swath, const Options &options);

/// Lists the variables that EXTRA names.
void list_extra(ArraySet &swath, const std::vector<std::string> &names);

/// Lists the derived variables that come with an option that was given.
void list_for_options(ArraySet &swath, const Options &options);

} // namespace s5l1b
