#pragma once

#include "map/grid.h"
#include "map/links.h"
#include "map/tracer.h"

namespace s5l1b
{

/// Of the pixels over a cell, a map prefers those of the lowest class.
enum class PixelClass : std::uint8_t
{
    HighSun = 1, ///< or an unknown one
    LowSun,
    Night,
    Masked
};

/// One tile of a map.
struct TileFrame
{
    Grid grid;
    Range rows;
    Range columns;
    /// What to add to an x to bring it to the tile: 0, and whole turns on a map that wraps.
    std::vector<double> shifts;
    double tolerance = 0;     ///< of outlines
    std::size_t granules = 1; ///< each may lie over all the others
    Envelope envelope = grid.envelope_of(rows, columns);

    /// Whether the footprints whose outlines have the envelope `outlines` may feed the tile.
    bool may_be_reached_from(const Envelope &outlines) const
    {
        // Those outlines and the tile's own may stray in opposite directions.
        const Envelope near = envelope.padded(2 * kStrayInTolerances * tolerance);
        return std::any_of(shifts.begin(), shifts.end(),
                           [&](double shift) { return outlines.moved_east(shift).meets(near); });
    }
};

/// Where a cell shows just one pixel, that is the first of those with the lowest `rank`, which is
/// finite. For an average it is the PixelClass, and night counts only in cells that no daylight
/// touches.
using AddPixel = std::function<void(const Footprint &footprint, std::size_t pixel, double rank)>;
/// Adds the pixels near a tile, in rising order.
using NearPixels = std::function<void(const AddPixel &)>;

Links link_tile(const TileFrame &frame, Resampling resampling, Tracer &tracer,
                const NearPixels &add_pixels);

} // namespace s5l1b
