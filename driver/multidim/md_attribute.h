#pragma once

#include "array/attribute.h"
#include "common/gdal_compat.h"

namespace s5l1b
{

/// The attributes of the group or array whose full name is `owner`.
std::vector<std::shared_ptr<GDALAttribute>> gdal_attributes(const std::string &owner,
                                                            const Attributes &attributes);

} // namespace s5l1b
