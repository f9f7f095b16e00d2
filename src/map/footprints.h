#pragma once

#include "map/lon_lat.h"
#include "view/window_view.h"

namespace s5l1b
{

/// Where the pixels of a swath lie on the ground. Any thread may use it at any time.
class Footprints
{
  public:
    /// From the corners of the uncut `swath`, or else estimated from its centres. Throws an Error
    /// if it has neither, or only fill.
    static std::shared_ptr<const Footprints> of(const ArraySet &swath, const ReadContext &context);

    bool corners_estimated() const;
    /// The smallest window that holds every footprint that meets `box`.
    std::optional<SwathWindow> window_meeting(const LonLatBox &box) const;
    /// The lowest pixel whose footprint holds `point`. Throws an Error if there is none.
    SwathWindow pixel_at(const LonLat &point) const;
    std::string describe_extent() const;
    std::shared_ptr<const Footprints> cut(const SwathWindow &window) const;
};

} // namespace s5l1b
