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

    LonLatTracer lon_lat_tracer_{
        LonLatTracer::Vertices::OfEqualArea}; ///< where nothing is projected
    double winding_ = 1; ///< 1 if the map keeps anticlockwise anticlockwise, else -1
    Line line_ = Line::GreatCircle;
    double tolerance_ = 0;
    std::vector<Point> path_;
    std::vector<std::size_t> breaks_; ///< the positions in the path at which a new piece starts
    Outline outline_;
    std::vector<Node> recent_; ///< by a hash of their place
};

} // namespace s5l1b
