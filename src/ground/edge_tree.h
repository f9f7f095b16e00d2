#pragma once

#include "ground/plane.h"

#include <memory>

namespace s5l1b
{

/// Checks a polygon, and tells which points it holds. Neither slows down where many long edges lie
/// side by side, as GEOS does, which pairs them by their envelopes.
///
/// It is a segment tree: each node is a slab of the plane, and has the edges that pass right
/// through it, from left to right. Points of one y count as higher from left to right, so that no
/// edge is level.
class EdgeTree
{
  public:
    struct Edge
    {
        Point low;
        Point high;
        bool has_inside_on_left = false;
    };

    /// The shell and then the holes. Throws an Error if they are no valid polygon.
    explicit EdgeTree(const std::vector<Ring> &rings);

    const Envelope &envelope() const { return envelope_; }
    /// A point on an edge is held.
    bool holds(const Point &point) const;

  private:
    using Edges = std::vector<const Edge *>;

    struct Slab
    {
        Edges through;
        Edges ending; ///< those with an end inside, if they are few; else it is split
        Point split;
        std::unique_ptr<Slab> below;
        std::unique_ptr<Slab> above;
    };

    struct Place
    {
        bool is_inside = false; ///< an odd number of edges lie on the left
        bool touches = false;
    };

    static std::unique_ptr<Slab> slab_of(Edges edges, const Point &bottom, const Point &top);
    /// Of the low end of `probe`, which may be a point.
    Place place_of(const Edge &probe) const;

    std::vector<Edge> edges_;
    Envelope envelope_;
    std::unique_ptr<Slab> root_;
};

} // namespace s5l1b
