#pragma once

#include "ground/footprint.h"

#include <functional>
#include <vector>

// One wrong corner would stretch a pixel over a continent. Only what is out of all proportion
// counts as wrong, since real pixels widen towards the edge, and real swaths have gaps.
namespace s5l1b
{

/// Which pixels of some scanlines have damaged corners. All lists are row-major, with NaN for fill.
/// `read_centres` is called only if the corners alone leave a doubt.
std::vector<std::size_t>
find_damaged_corners(const std::vector<Directions> &corners, std::size_t width,
                     const std::function<std::vector<Vector>()> &read_centres);

/// Which of these centres lie far out of their scanline.
std::vector<std::size_t> find_stray_centres(const std::vector<Vector> &centres, std::size_t width);

} // namespace s5l1b
