#pragma once

#include "open/view.h"

namespace s5l1b
{

/// Finds the footprints if they will be drawn or searched, and cuts them and the swath to BBOX or
/// POINT. Throws Miss, unless `draws_footprints`: a map or a layer shows a miss as empty.
void cut_to_place(View &view, bool draws_footprints, const ReadContext &context);

} // namespace s5l1b
