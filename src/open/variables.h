#pragma once

#include "open/channels.h"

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
/// Whether they name a number that counts through the joined swath.
bool names_joined_numbers(const Options &options);

/// Lists the variables that EXTRA names. One of all bands does without those of other wavelengths.
void list_extra(ArraySet &swath, const std::vector<std::string> &names, bool is_one_of_all_bands);

/// Lists the derived variables that come with an option that was given, and names the source of
/// the heights if an option asks for what stands on them.
void list_for_options(ArraySet &swath, const Options &options);

/// A cube that is fill at all the `channels` asked for is absent. If it is fill at some, and an
/// option names it, that gets a warning.
void check_defined_wavelengths(ArraySet &swath, const Channels &channels, const Options &options);

} // namespace s5l1b
