#pragma once

#include "opened_granule.h"

namespace s5l1b
{

std::shared_ptr<GDALMDArray> gdal_array(const OpenedGranulePtr &opened, ArrayPtr array);
std::vector<std::shared_ptr<GDALDimension>>
gdal_dimensions(const OpenedGranulePtr &opened, const std::vector<Dimension> &dimensions);

} // namespace s5l1b
