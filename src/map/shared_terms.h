#pragma once

#include "map/cell_index.h"

namespace s5l1b
{

/// What it takes to add averaged maps whose pixels share noise; `shared` is that part of it.
/// Each overlap of a pixel with a cell has a row: the cell's number, the noise's origin, and for
/// each channel the shared part times the overlap.
ArrayPtr shared_terms(const ArrayPtr &shared, const ArrayPtr &origin, const CellIndex &index);

} // namespace s5l1b
