#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// The menu, as GDAL's SUBDATASETS domain has it. Throws Error.
CPLStringList subdatasets_of(const Opening &opening);

/// A raster without bands, which is its menu alone. Throws Error.
std::unique_ptr<GDALDataset> make_menu_dataset(const Opening &opening);

} // namespace s5l1b
