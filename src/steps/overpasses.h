#pragma once

#include "steps/blocks.h"
#include "steps/timeline.h"

// The windows of a swath in which it passes over a place. They rise, and share no scanline.
namespace s5l1b
{

using SwathWindows = std::vector<SwathWindow>;

/// The scanlines of the granules that `are_near`, with all between them in one overpass, and with
/// the rest of their blocks of so many. If there are none, the first granule's stand in.
std::vector<Range> ranges_near(const Timeline &timeline, const std::vector<bool> &are_near,
                               std::size_t block);

/// The window at the place in some scanlines, counted from the first of them.
using WindowSearch = std::function<std::optional<SwathWindow>(const Range &scanlines)>;

/// Searches a few minutes at a time. An overpass holds all that is found in it, or just the first.
SwathWindows find_overpasses(const std::vector<double> &times, const std::vector<std::size_t> &gaps,
                             bool takes_first, const WindowSearch &search);

std::optional<SwathWindow> common_part(const SwathWindow &a, const SwathWindow &b);
/// Overpasses that a very long block holds both of become one.
SwathWindows widened_to(const Blocks &blocks, const SwathWindows &windows);

/// Cuts the swath and its footprints to the windows' scanlines, and to the pixels that any has.
/// With `selects`, which needs footprints, a pixel outside its own window is not kept. No windows
/// leave it whole.
ArraySet take_windows(ArraySet swath, const SwathWindows &windows, bool selects);

/// Gives `swath`, which has the scanlines of `near`, the numbers that count through those granules
/// of the whole `timeline` which have a scanline in `windows`. Returns them, in order of time.
std::vector<std::size_t> number_granules(ArraySet &swath, const Timeline &near,
                                         const Timeline &timeline, const SwathWindows &windows);

} // namespace s5l1b
