#pragma once

#include "array/array.h"

#include <ogr_feature.h>

// An array's values as the fields of features.
namespace s5l1b
{

/// With one reference, which the caller releases. A geometry is in WGS 84.
OGRFeatureDefn *new_definition(const char *name, OGRwkbGeometryType geometry);

/// `seconds` since 2020-01-01, as the `datetime` array has them.
void set_date_time(OGRFeature &feature, int field, double seconds);

void define_field(OGRFeatureDefn &definition, const std::string &name, const ArrayInfo &array);

/// Sets the field to one of the dense `values` of `array`, or to null if that is fill.
void set_field(OGRFeature &feature, int field, const ArrayInfo &array, const std::byte *values,
               std::size_t position);

} // namespace s5l1b
