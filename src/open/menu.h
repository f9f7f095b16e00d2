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

/// The same for a folder, from the path and the granule of one of each type of product. Its maps
/// show the view nearest to nadir, in daylight.
std::vector<MenuEntry> menu_of_joined(const std::vector<std::pair<std::string, Granule>> &examples);

} // namespace s5l1b
