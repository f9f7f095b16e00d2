#pragma once

namespace s5l1b
{

/// A place on WGS 84, in degrees.
struct LonLat
{
    double lon = 0;
    double lat = 0;
};

/// Degrees, with south < north and longitudes from -180 to 180. west > east crosses 180.
struct LonLatBox
{
    double west = 0;
    double south = 0;
    double east = 0;
    double north = 0;
};

} // namespace s5l1b
