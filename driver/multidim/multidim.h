#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

std::unique_ptr<GDALDataset> make_multidimensional_dataset(const std::vector<OpenedBandPtr> &bands);

std::shared_ptr<GDALMDArray> gdal_array(const OpenedBandPtr &opened, ArrayPtr array);
std::vector<std::shared_ptr<GDALDimension>>
gdal_dimensions(const OpenedBandPtr &opened, const std::vector<Dimension> &dimensions);
/// The attributes of the group or array whose full name is `owner`.
std::vector<std::shared_ptr<GDALAttribute>> gdal_attributes(const std::string &owner,
                                                            const Attributes &attributes);

} // namespace s5l1b
