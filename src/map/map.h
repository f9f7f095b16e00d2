#pragma once

#include "map/cell_index.h"

namespace s5l1b
{

// The names of arrays that only a map has.
constexpr const char *kCrsVariable = "crs";
constexpr const char *kPixelClass = "pixel_class";
constexpr const char *kWeightSuffix = "_weight";

struct MapOptions
{
    std::string crs_wkt;
    std::optional<double> resolution; ///< in the units of the CRS
    double default_degrees = 0;
    double default_metres = 0;
    Resampling resampling = Resampling::Nearest;
    std::optional<LonLatBox> bbox;
    std::vector<std::string> proj_search_paths;
    Overlap overlap = Overlap::First;
    std::size_t granules = 1; ///< that the swath is joined from
};

/// A swath on a north-up grid. Nothing is drawn until it is read.
class Map
{
  public:
    /// `swath` and `footprints` are cut to the same window. Without footprints all is nodata.
    Map(const ArraySet &swath, std::shared_ptr<const Footprints> footprints,
        const MapOptions &options, const ReadContext &context);

    /// The ([spectral,] y, x) arrays and their coordinates, which may outlive the map.
    const ArraySet &arrays() const { return arrays_; }
    const Grid &grid() const { return grid_; }
    /// In GDAL's order. x is the easting or longitude, whatever the axis order of the CRS.
    std::array<double, 6> geotransform() const;

    /// Holds these cells. None if they reach outside the domain of the CRS.
    std::optional<LonLatBox> box_round(const Range &rows, const Range &columns) const;

    std::size_t overview_count() const;
    /// The array over the same extent, with about 2^(level + 1) times fewer cells a side.
    ArrayPtr overview(const std::string &name, std::size_t level) const;

  private:
    ArraySet arrays_on(const Grid &grid) const;

    ArraySet swath_;
    MapSource source_;
    Grid grid_;
    ArraySet arrays_;
};

/// A map's copy in netCDF or xarray keeps its CRS in a variable "crs", so a stored one gives way.
std::string name_beside_crs(const std::string &name);

} // namespace s5l1b
