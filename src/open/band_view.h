#pragma once

#include "open/granules/source.h"
#include "open/view.h"

namespace s5l1b
{

/// Runs the steps that the options ask for. `view` has its band and channels, and no arrays yet.
View open_band_view(View view, const Source &source, const Host &host, bool draws_footprints);

} // namespace s5l1b
