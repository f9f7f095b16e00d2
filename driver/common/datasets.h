#pragma once

#include "common/opened_band.h"

// A dataset for each of GDAL's three APIs. All throw Error.
namespace s5l1b
{

std::unique_ptr<GDALDataset> make_multidimensional_dataset(const std::vector<OpenedBandPtr> &bands);
std::unique_ptr<GDALDataset> make_raster_dataset(const OpenedBandPtr &opened, ArrayPtr array,
                                                 const GDALOpenInfo &info,
                                                 const std::string &description);
std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedBandPtr> &bands);

} // namespace s5l1b
