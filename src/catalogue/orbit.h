#pragma once

#include "ground/area.h"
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

/// Whether a granule of this name, which lies on an arc of the orbit, may have a pixel in a cap.
using Arc = std::function<bool(const OfficialName &name, const Cap &cap)>;

/// Null unless the two are a few hours apart at most, and agree on one orbit.
Arc arc_between(const Sighting &first, const Sighting &last);

} // namespace s5l1b
