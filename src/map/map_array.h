#pragma once

#include "map/cell_index.h"
#include "map/painter.h"

namespace s5l1b
{

/// A (scanline, pixel[, spectral]) array as ([spectral,] y, x) on the grid of `index`. A read
/// passes once over the scanlines under its window, unless it needs more scratch than it may have.
ArrayPtr map_array(ArrayPtr source, std::shared_ptr<const CellIndex> index);

} // namespace s5l1b
