#pragma once

#include "ground/lon_lat_tracer.h"
#include "map/point_transformer.h"

namespace s5l1b
{

/// Draws footprints in any CRS. It knows no projection's seams or rim: it finds them by halving
/// an edge until the jump or the failure is pinned down, and closes each piece along the break.
class Tracer : public PointTransformer
{
  public:
    /// Throws an Error too if the CRS has no inverse.
    Tracer(const std::string &wkt, const std::vector<std::string> &search_paths);

    /// Rings of one winding, valid until the next call. `tolerance` is in the unit of the CRS.
    const Outline &trace(const Footprint &footprint, double tolerance);
    /// The envelope of the part of `box` that the CRS can show.
    Envelope envelope_of(const LonLatBox &box, double tolerance);

  private:
    enum class Line
    {
        GreatCircle,
        Graticule
    };

    struct Node
    {
        Place place;
        std::optional<Point> point;
    };

    Node node_at(const LonLat &place);
    void start(const Node &first, Line line, double tolerance);
    void follow(const Node &a, const Node &b, int depth);
    bool is_within_reach(const Point &point) const;
    bool leads_back(const Ring &piece, const Vector &centre, double radius);

    /// For a CRS in which nothing is projected.
    LonLatTracer lon_lat_tracer_{LonLatTracer::Vertices::OfEqualArea};
    double winding_ = 1; ///< 1 if the map keeps anticlockwise anticlockwise, else -1
    Line line_ = Line::GreatCircle;
    double tolerance_ = 0;
    std::vector<Point> path_;
    std::vector<std::size_t> breaks_; ///< the positions in the path at which a new piece starts
    Outline outline_;
    std::vector<Node> recent_; ///< by a hash of their place
};

/// The CRS of a map. It lends a Tracer to each thread that needs one, from a pool that all open
/// maps share: each takes a megabyte or two, and up to a tenth of a second to make.
class MapCrs
{
  public:
    /// Throws an Error if no map can be drawn in the CRS.
    MapCrs(std::string wkt, std::vector<std::string> search_paths);

    const CrsFacts &facts() const { return facts_; }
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
