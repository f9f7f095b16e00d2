#pragma once

#include "open/cut_out.h"

namespace s5l1b
{

/// What makes the map of one period fit those of the others.
struct PeriodFrame
{
    LonLatBox extent; ///< of the grid
    /// Holds all the cells that will be read, so that granules far from it need not be opened.
    std::optional<LonLatBox> focus = {};
};

/// Holds all that must be found. None if that may be anywhere.
inline std::optional<LonLatBox> sought_by(const CutOut &place)
{
    const PeriodFrame *const frame = place.options.frame.get();
    return frame != nullptr && frame->focus ? frame->focus : place.bounds();
}

/// Whether the period that is opened next is likely to visit the granule again.
inline bool is_wanted_again(const GranuleClock &clock, const Options &options)
{
    constexpr double kNameSlack = 2; // seconds
    return options.frame &&
           (!options.time || std::ranges::max(clock.times) + kNameSlack > options.time->end);
}

} // namespace s5l1b
