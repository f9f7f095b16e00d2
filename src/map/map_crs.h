#pragma once

#include "map/tracer.h"

namespace s5l1b
{

/// The CRS of a map. It lends a Tracer to each thread that needs one, from a pool that all open
/// maps share: each takes a megabyte or two, and up to a tenth of a second to make.
class MapCrs
{
  public:
    /// Throws an Error if no map can be drawn in the CRS.
    MapCrs(std::string wkt, std::vector<std::string> search_paths);

    const CrsFacts &facts() const { return facts_; }
    const std::string &wkt() const { return wkt_; }
    /// How closely outlines follow the footprints on a map with cells of this size.
    double tolerance_for(double cell_size) const;

    std::shared_ptr<Tracer> borrow() const;

  private:
    struct Pool;

    std::string wkt_;
    std::vector<std::string> search_paths_;
    std::shared_ptr<Pool> pool_;
    CrsFacts facts_;
};

} // namespace s5l1b
