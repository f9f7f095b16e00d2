#pragma once

#include "array/window.h"
#include "ground/sphere.h"

#include <functional>
#include <memory>

// Times are in seconds, as Role::Time has them.

namespace s5l1b
{

/// From `start` up to, but not including, `end`.
struct Period
{
    double start = -INFINITY;
    double end = INFINITY;

    bool holds(double time) const;
};

/// When and where the scanlines of one granule were measured.
struct GranuleClock
{
    /// The middle pixel of each scanline, or kNowhere. It is asked for only where times don't tell.
    using Track = std::function<std::shared_ptr<const std::vector<Vector>>()>;

    GranuleClock() = default;
    /// A stamp may be NaN.
    GranuleClock(std::vector<double> own_stamps, Track own_track);

    /// That a few stamps can't move. NaN if there are none.
    double middle() const;

    std::vector<double> stamps;
    /// The same, but that a missing or a stray one follows from its neighbours.
    std::vector<double> times;
    double step = NAN; ///< the usual time from one scanline to the next
    bool runs_backwards = false;
    Track track;
};

/// The scanlines of several granules, each measurement once. Those of one granule keep their order,
/// and stay together but for repeats. A granule without any time comes last.
struct Timeline
{
    /// Scanlines that follow each other in one granule, and in the timeline.
    struct Run
    {
        std::size_t granule;
        Range scanlines;
        std::size_t position = 0; ///< of the first, in the timeline
    };

    /// Scanlines of two granules that agree in time and place, to half a step, are one measurement.
    /// It comes from the granule that is first in `preference`.
    Timeline(const std::vector<const GranuleClock *> &granules,
             const std::vector<std::size_t> &preference, const Period &period);

    /// These rising ranges of its scanlines, with gaps between them. A run keeps its position.
    Timeline part(const std::vector<Range> &ranges) const;

    std::vector<Run> runs;
    std::vector<double> times;          ///< of each scanline
    std::vector<std::size_t> gaps;      ///< as an ArraySet has them
    std::size_t repeats = 0;            ///< how many were dropped in the period
    std::vector<std::size_t> repeaters; ///< the granules that had them

  private:
    Timeline() = default;
};

} // namespace s5l1b
