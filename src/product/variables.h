#pragma once

#include "array/array.h"

namespace s5l1b
{

/// What users see of a variable, whichever family it comes from. It has no dimensions yet.
ArrayInfo variable_named(const std::string &name);

/// Whether only a view of the Earth has it.
bool needs_ground(Role role);

} // namespace s5l1b
