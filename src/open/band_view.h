#pragma once

#include "open/host.h"
#include "open/view.h"

namespace s5l1b
{

enum class Purpose
{
    Raster, ///< one band, and one array of it
    Arrays,
    Layers ///< always a swath, with its footprints, and BBOX may meet nothing
};

/// Runs the steps that the options ask for. `view` has its band and channels, and no arrays yet.
View open_band_view(View view, const Host &host, Purpose purpose);

} // namespace s5l1b
