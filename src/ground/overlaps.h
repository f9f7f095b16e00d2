#pragma once

#include "ground/footprints.h"

namespace s5l1b
{

/// The footprints of a swath, and when its scanlines were measured.
struct TimedFootprints
{
    std::shared_ptr<const Footprints> footprints; ///< null for none
    std::vector<double> times;                    ///< NaN where that is not known
};

/// How much of each footprint of one swath lies under each of another, on the sphere. Any thread
/// may use it at any time.
class Overlaps
{
  public:
    /// A pixel of the other swath.
    struct Source
    {
        std::uint32_t scanline;
        std::uint32_t pixel;
        float share; ///< of the own footprint
    };

    struct Strip
    {
        std::size_t top;
        std::vector<std::size_t> ends{0}; ///< of each pixel's sources, row-major after a 0
        std::vector<Source> sources = {};

        std::size_t bytes() const { return ends.size() * 8 + sources.size() * sizeof(Source); }
    };

    /// Scanlines that are more than `reach` seconds apart never overlap.
    Overlaps(TimedFootprints own, TimedFootprints other, double reach);

    /// Those of a window's pixels, row-major. They last as long as `held` does.
    std::vector<std::span<const Source>>
    sources_in(const Window &window, std::vector<std::shared_ptr<const Strip>> &held) const;
    /// The other's scanlines within so many seconds of `time`.
    std::span<const std::size_t> scanlines_near(double time, double seconds) const;

  private:
    Strip measure(std::size_t strip) const;

    TimedFootprints own_;
    TimedFootprints other_;
    double reach_;
    std::vector<std::size_t> by_time_; ///< the other's scanlines that have one
};

} // namespace s5l1b
