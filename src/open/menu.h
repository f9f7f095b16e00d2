#pragma once

#include "catalogue/granules.h"
#include "open/dataset_name.h"

namespace s5l1b
{

struct MenuEntry
{
    OptionTexts options;
    std::string title;
    std::string detail;
};

/// A short list of rasters worth opening: GDAL's subdatasets, and so the menu that QGIS shows.
/// They have few bands, because QGIS computes the exact statistics of each.
/// A folder's maps show the view nearest to nadir, in daylight. It opens one granule of each
/// product.
std::vector<MenuEntry> menu_of(const Granules &granules);

} // namespace s5l1b
