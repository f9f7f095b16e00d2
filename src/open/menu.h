#pragma once

#include "open/dataset_name.h"
#include "product/granule.h"

namespace s5l1b
{

struct MenuEntry
{
    OptionTexts options;
    std::string description;
};

/// A short list of rasters worth opening: GDAL's subdatasets, and so the menu that QGIS shows.
/// They have few bands, because QGIS computes the exact statistics of each.
std::vector<MenuEntry> menu_of(const Granule &granule, const std::string &path);

} // namespace s5l1b
