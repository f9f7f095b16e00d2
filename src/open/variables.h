#pragma once

#include "open/host.h"
#include "open/view.h"

namespace s5l1b
{

/// Offers every derived variable. `swath` is masked, and still has the file's channels.
void declare_variables(ArraySet &swath, const Options &options);

/// Those that a derived variable, or its weight, chooses a band by. Most have none.
std::vector<double> wavelengths_for(const std::string &name);

/// The lower-case words of `text` that may be names of variables.
std::vector<std::string> names_in(const std::string &text);
/// VARIABLE, EXTRA and WHERE.
std::string text_with_names(const Options &options);

/// What ELEVATION gives. `view` comes to depend on its files. Throws Error.
Elevation open_elevation(View &view, const Host &host);

/// Lists the variables that EXTRA names. One of all bands does without those of other wavelengths.
void list_extra(ArraySet &swath, const std::vector<std::string> &names, bool is_one_of_all_bands);

/// Lists the derived variables that come with an option that was given, and names the source of
/// the heights if an option asks for what stands on them.
void list_for_options(ArraySet &swath, const Options &options);

} // namespace s5l1b
