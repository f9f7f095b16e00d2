#pragma once

#include "ground/plane.h"
#include "ground/sphere.h"

#include <memory>
#include <optional>
#include <string>

struct PJconsts;
struct pj_ctx;

namespace s5l1b
{

/// What a map needs to know of its coordinate reference system.
struct CrsFacts
{
    std::string name;
    bool is_lon_lat = false; ///< WGS 84 in degrees, so that nothing needs projecting
    bool is_geographic = false;
    std::string unit_name;
    double unit = 1;           ///< in degrees if geographic, else in metres
    double largest_offset = 0; ///< a bound on the false easting and northing, in metres

    /// The x after which a geographic map repeats; 0 for a projected one.
    double period() const { return is_geographic ? 360 / unit : 0; }
    /// About `metres` on the ground, in the unit.
    double from_metres(double metres) const;
    /// No x or y is larger: about a circumference of the Earth from the origin, so that a
    /// projection that sends some place to infinity still gives a finite map.
    double reach() const;
};

/// A CRS in a PROJ context of its own, for one thread at a time.
class PointTransformer
{
  public:
    /// Throws an Error unless `wkt` is a geographic or projected CRS.
    PointTransformer(const std::string &wkt, const std::vector<std::string> &search_paths);

    const CrsFacts &facts() const { return facts_; }

    /// Empty outside the domain. A point beyond the reach is moved back onto its rim.
    std::optional<Point> project(const LonLat &place);
    std::optional<LonLat> unproject(const Point &point);

  private:
    std::shared_ptr<pj_ctx> context_;
    std::shared_ptr<PJconsts> from_wgs84_; ///< null where nothing needs projecting
    CrsFacts facts_;
};

} // namespace s5l1b
