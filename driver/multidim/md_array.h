#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

std::shared_ptr<GDALMDArray> gdal_array(const OpenedBandPtr &opened, ArrayPtr array);
std::vector<std::shared_ptr<GDALDimension>>
gdal_dimensions(const OpenedBandPtr &opened, const std::vector<Dimension> &dimensions);

} // namespace s5l1b
