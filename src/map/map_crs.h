#pragma once

#include "ground/lon_lat_tracer.h"
#include "map/projected_tracer.h"

#include <functional>

namespace s5l1b
{

/// Takes things from the ground to the plane of a CRS and back, for one thread at a time.
class Tracer
{
  public:
    Tracer(const std::string &wkt, const std::vector<std::string> &search_paths);

    const CrsFacts &facts() const { return crs_.facts(); }
    /// Rings of one winding, valid until the next call. `tolerance` is in the unit of the CRS.
    const Outline &trace(const Footprint &footprint, double tolerance);
    Envelope envelope_of(const LonLatBox &box, double tolerance);
    std::optional<LonLat> unproject(const Point &point) { return crs_.unproject(point); }

  private:
    PointTransformer crs_;
    LonLatTracer lon_lat_tracer_{LonLatTracer::Vertices::OfEqualArea};
    std::optional<ProjectedTracer> projected_tracer_;
};

class TracerPool;

/// The CRS of a map. It lends a Tracer to each thread that needs one, from a pool that all open
/// maps share: each takes a megabyte or two, and up to a tenth of a second to make.
class MapCrs
{
  public:
    using Loan = std::unique_ptr<Tracer, std::function<void(Tracer *)>>;

    /// Throws an Error if no map can be drawn in the CRS.
    MapCrs(std::string wkt, std::vector<std::string> search_paths);

    const CrsFacts &facts() const { return facts_; }
    const std::string &wkt() const { return wkt_; }
    /// How closely outlines follow the footprints on a map with cells of this size.
    double tolerance_for(double cell_size) const;

    /// The loan must end before the CRS does.
    Loan borrow() const;

  private:
    std::string wkt_;
    std::vector<std::string> search_paths_;
    std::shared_ptr<TracerPool> pool_;
    CrsFacts facts_;
};

} // namespace s5l1b
