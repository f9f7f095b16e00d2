#pragma once

#include "common/opened_band.h"

// What GDAL's warper needs to place a swath.
namespace s5l1b
{

/// The items of the GEOLOCATION domain. Empty for a map, for a swath with gaps, across which the
/// warper would smear, or without longitudes and latitudes.
CPLStringList geolocation_domain(const View &view);

/// Whether this value of VARIABLE is one that the domain's names have.
bool is_geolocation_variable(const std::string &variable);

/// The longitudes or latitudes as the warper needs them: it never takes NaN for nodata, and looks
/// for nodata in the longitudes alone. Throws an Error for a swath that it would misplace.
ArrayPtr geolocation_array(const View &view, const std::string &variable);

} // namespace s5l1b
