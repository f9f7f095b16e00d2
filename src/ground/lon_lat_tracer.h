#pragma once

#include "ground/footprint.h"

namespace s5l1b
{

/// No outline strays further from its footprint than this many times its tolerance.
constexpr double kStrayInTolerances = 10;

/// Draws footprints in longitude and latitude, split at 180 degrees and closed round a pole.
class LonLatTracer
{
  public:
    enum class Vertices
    {
        OnEdges,    ///< for polygons that people look at
        OfEqualArea ///< a little outside a bent edge, so that the area is right
    };

    explicit LonLatTracer(Vertices vertices) : vertices_(vertices) {}

    /// Anticlockwise rings, valid until the next call. `tolerance` is in degrees.
    const Outline &trace(const Footprint &footprint, double tolerance);

  private:
    bool is_nearly_straight(const LonLat &a, const LonLat &b) const;
    void follow(const Place &a, const Place &b, int depth);
    void close_round_pole(double pole);

    Vertices vertices_;
    double tolerance_ = 0;
    Ring path_;
    Outline outline_;
};

/// Whether `bounds` or its copy a turn east or west meets `box`. Both are in degrees.
bool meets_on_globe(const Envelope &bounds, const Envelope &box);

/// `box` with an east that is 360 degrees further if it crosses 180.
Envelope unwrapped(const LonLatBox &box);

} // namespace s5l1b
