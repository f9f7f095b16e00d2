#pragma once

#include "array/window.h"

#include <cmath>

// Times are in seconds, as Role::Time has them.

namespace s5l1b
{

/// From `start` up to, but not including, `end`.
struct Period
{
    double start = -INFINITY;
    double end = INFINITY;
};

/// The scanlines of several granules in order of time, each measurement once.
struct Timeline
{
    /// Scanlines that follow each other in one granule, and in the timeline.
    struct Run
    {
        std::size_t granule;
        Range scanlines;
    };

    /// `granules` has the time of each one's scanlines, or NaN. Those without a time stay beside
    /// their neighbours, and a granule without any comes last. Scanlines of two granules that are
    /// less than half a step apart are one measurement, which the first of them gives.
    Timeline(std::vector<std::vector<double>> granules, const Period &period);

    std::vector<Run> runs;
    std::vector<double> times;     ///< of each scanline
    std::vector<std::size_t> gaps; ///< as an ArraySet has them
    std::size_t repeats = 0;       ///< how many were dropped in the period
};

} // namespace s5l1b
