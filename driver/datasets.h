#pragma once

#include "opened_granule.h"

// A dataset for each of GDAL's three APIs. All throw Error.
namespace s5l1b
{

std::unique_ptr<GDALDataset>
make_multidimensional_dataset(const std::vector<OpenedGranulePtr> &bands);
/// `description` is the string that was opened.
std::unique_ptr<GDALDataset> make_raster_dataset(const OpenedGranulePtr &opened,
                                                 const std::string &description);
std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedGranulePtr> &bands);

} // namespace s5l1b
