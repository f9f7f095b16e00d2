#pragma once

#include "array/array.h"
#include "common/gdal_compat.h"

namespace s5l1b
{

GDALDataType gdal_type(Type type);

/// A time since 2020 as OGR keeps it: whole milliseconds, and NaN outside the years 1 to 9999.
double ogr_milliseconds(double seconds);

/// Stores values in a buffer of GDAL's, by GDAL's rules of rounding and clamping.
Converter converter_to(const GDALExtendedDataType &buffer_type);

/// Stores `value`, which `type` holds, as GDAL's type for that.
void store_as_gdal_type(Exact value, Type type, void *to);

/// Reads a window of `array` into a buffer of GDAL's. Throws Error.
void transfer(const Array &array, const Window &window, Target target,
              const GDALExtendedDataType &buffer_type, ReadContext context);

} // namespace s5l1b
