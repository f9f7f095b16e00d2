#pragma once

#include "ground/area.h"
#include "open/options.h"
#include "steps/overpasses.h"

namespace s5l1b
{

/// Beyond their scanlines' lengths, the most by which two bands see one ground apart: 100 km.
constexpr double kSecondsBetweenBands = 15;

/// The place that BBOX, POINT, RADIUS or AREA ask for, if any does. AREA may go with another.
struct CutOut
{
    /// Holds the place. None without one.
    std::optional<LonLatBox> bounds() const;
    /// Holds all that must be found, which for one period may be less. None if that may be
    /// anywhere.
    std::optional<LonLatBox> sought() const;
    /// False only if no swath that the uncut granule is part of would have one of its pixels there.
    bool may_meet(const ArraySet &granule, const ReadContext &context) const;
    /// Whether another band of the granule may be needed for the pixels at the place.
    bool is_near(const ArraySet &granule, const ReadContext &context) const;

    /// Gives the swath its footprints, if they will be drawn or searched, and finds the window of
    /// each overpass. A joined swath has `times`; one granule has one window, whatever lies
    /// between. Throws Miss, unless footprints are drawn: a map or a layer shows a miss as empty.
    /// One pixel then stands in to say what the arrays are.
    SwathWindows find_windows(ArraySet &swath, const std::vector<double> &times,
                              const ReadContext &context) const;

    const Options &options;
    std::shared_ptr<const Area> area = {};
    bool draws_footprints = false;
    bool keeps_footprints = false; ///< though a miss is an error
};

} // namespace s5l1b
