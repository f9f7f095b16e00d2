#pragma once

#include "open/opening.h"

namespace s5l1b
{

/// Adds to the uncut swath the variables that EXTRA lists, and unlisted those that MASK and WHERE
/// name. It parses WHERE to learn which those are.
void add_stored_variables(Opening &opening);

/// Adds a variable that the band has. If it can't be shown, the swath says why.
void add_unlisted(Opening &opening, const std::string &name);

/// Throws an Error that lists all that `option` could have named.
[[noreturn]] void refuse_unknown(const std::string &option, const std::string &name,
                                 const ArraySet &arrays, const OtherVariables &others);

} // namespace s5l1b
