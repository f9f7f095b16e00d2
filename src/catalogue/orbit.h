#pragma once

#include "ground/nearby.h"
#include "product/family.h"
#include "steps/timeline.h"

// What opened granules tell of where their spacecraft is between them. Directions are in a frame
// that turns with the Sun, in which the plane of its orbit stands nearly still.
namespace s5l1b
{

/// Of each scanline; empty if the band has no times.
std::vector<double> scanline_times(const ArraySet &band);
/// Of one band of an uncut granule.
GranuleClock clock_of(const ArraySet &swath);

/// The ground within an angle of a place.
struct Cap
{
    static Cap round(const LonLatBox &box);
    Circle widened(double kilometres) const;

    LonLat centre;
    double radius; ///< in radians
};

/// One moment of an orbit.
struct Sighting
{
    double time;
    Vector nadir;
    Vector normal;
    double rate; ///< radians a second
    /// How far a scanline's corners reach from the plane, and before or behind the spacecraft.
    double across = 0;
    double along = 0;

    /// The same orbit, so far on.
    Sighting turned_by(double angle) const;
};

/// What one granule shows.
struct Evidence
{
    static Evidence of(const ArraySet &granule, const GranuleClock &clock,
                       const OfficialName &name);

    std::optional<Sighting> sighting;
    /// Its times are not those of its name, or it does not move as a low orbit does.
    bool is_odd = false;
};

/// The orbit from one sighting to a later one.
class Arc
{
  public:
    /// None unless they are a few hours apart at most, and agree on one orbit.
    static std::optional<Arc> between(const Sighting &first, const Sighting &last);

    /// Whether a granule of this name, which lies on the arc, may have a pixel in the cap.
    bool may_see(const OfficialName &name, const Cap &cap) const;

  private:
    Arc(const Sighting &first, const Sighting &last, double angle)
        : first_(first), last_(last), angle_(angle)
    {
    }

    Sighting first_;
    Sighting last_;
    double angle_;
};

} // namespace s5l1b
