#pragma once

#include "common/opened_band.h"
#include "open/granules/inventory.h"

// A dataset for each of GDAL's three APIs. All throw Error.
namespace s5l1b
{

std::unique_ptr<GDALDataset> make_multidimensional_dataset(const std::vector<OpenedBandPtr> &bands);
std::unique_ptr<GDALDataset> make_raster_dataset(const OpenedBandPtr &opened, ArrayPtr array,
                                                 const GDALOpenInfo &info, const std::string &name);
std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedBandPtr> &bands);
/// With the layer `granules`. It opens the swath only for what else is asked of it.
std::unique_ptr<GDALDataset> make_folder_vector_dataset(const Opening &opening,
                                                        Inventory inventory);

} // namespace s5l1b
