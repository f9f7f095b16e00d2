#pragma once

#include "open/granules/visit.h"

namespace s5l1b
{

struct Swath
{
    ArraySet cut;
    ArraySet uncut; ///< of the granules near the place
    /// Of the cut's scanlines, with stray and missing ones mended, or NaN. A lone granule has them
    /// only as one of several bands.
    std::vector<double> times = {};
    double step = NAN; ///< the longest of the granules'
};

/// The scanlines of a band that the period and the place leave, each with its sunlight. Throws
/// Error, and Miss if there are none.
Swath open_swath(const Question &question);

} // namespace s5l1b
