#pragma once

#include "array/progress.h"
#include "common/gdal_compat.h"

namespace s5l1b
{

/// Runs `read`, which reports to the callback in `extra`, if there is one. That is called on this
/// thread alone, and may cancel the read.
CPLErr with_progress(const GDALRasterIOExtraArg *extra,
                     const std::function<CPLErr(const Progress &)> &read);

} // namespace s5l1b
