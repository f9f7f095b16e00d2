#pragma once

#include "open/granules/visit.h"

namespace s5l1b
{

struct Swath
{
    ArraySet cut;
    ArraySet uncut; ///< of the granules near the place
};

/// The scanlines of a band that the period and the place leave, each with its sunlight. Throws
/// Error, and Miss if there are none.
Swath open_swath(const Question &question);

} // namespace s5l1b
