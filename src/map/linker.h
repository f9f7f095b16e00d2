#pragma once

#include "map/grid.h"
#include "map/links.h"
#include "map/map_crs.h"

namespace s5l1b
{

/// One tile of a map.
struct TileFrame
{
    Grid grid;
    Range rows;
    Range columns;
    Envelope envelope;
    /// What to add to an x to bring it to the tile: 0, and whole turns on a map that wraps.
    std::vector<double> shifts;
    double tolerance = 0;     ///< of outlines
    std::size_t granules = 1; ///< each may lie over all the others

    /// Whether the footprints whose outlines have the envelope `outlines` may feed the tile.
    bool may_be_reached_from(const Envelope &outlines) const
    {
        // Those outlines and the tile's own may stray in opposite directions.
        const Envelope near = envelope.padded(2 * kStrayInTolerances * tolerance);
        return std::any_of(shifts.begin(), shifts.end(),
                           [&](double shift) { return outlines.moved_east(shift).meets(near); });
    }
};

/// Works out the links of a tile from the footprints near it.
class Linker
{
  public:
    /// `frame` and `tracer` must outlive the linker.
    static std::unique_ptr<Linker> create(Resampling resampling, const TileFrame &frame,
                                          Tracer &tracer);
    virtual ~Linker() = default;

    /// Pixels must come in rising order. Where a cell shows just one, that is the first of those
    /// with the lowest `rank`, which is finite. For an average it is the PixelClass, and night
    /// counts only in cells that no daylight touches.
    virtual void add(const Footprint &footprint, std::size_t pixel, double rank) = 0;
    virtual Links finish() = 0;
};

} // namespace s5l1b
