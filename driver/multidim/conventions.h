#pragma once

#include "array/array_set.h"

// What the programs that read a copy look for, beyond an array's own attributes.
namespace s5l1b
{

/// Whether the longitudes and latitudes of `arrays` say where the values of `array` lie.
bool is_placed_by_geolocation(const ArrayInfo &array, const ArraySet &arrays);

/// Its own, and CF's `long_name`, `coordinates` and `bounds`.
Attributes cf_attributes(const ArrayInfo &array, const ArraySet &arrays);

} // namespace s5l1b
