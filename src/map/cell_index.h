#pragma once

#include "ground/footprints.h"
#include "map/linker.h"

namespace s5l1b
{

/// Where on a map each patch of a swath lies. A patch is a few pixels of one strip.
struct Survey
{
    Survey(const Footprints &footprints, const MapCrs &crs, double tolerance, std::size_t threads);

    std::size_t bytes() const { return strips.size() * (1 + patches[0].size()) * sizeof(Envelope); }

    std::vector<Envelope> strips;
    std::vector<std::vector<Envelope>> patches; ///< of each strip
    double pixel_area = 0;                      ///< typical, to within a small factor
};

/// What all the levels of a map share.
struct MapSource
{
    std::shared_ptr<const Footprints> footprints; ///< null for a map without pixels
    std::shared_ptr<const Survey> survey;         ///< null with the footprints
    std::shared_ptr<const MapCrs> crs;
    std::optional<Selection> selection; ///< the others feed no cell
    ArrayPtr classes;
    CacheKey key; ///< names the footprints, the CRS, and the masks that the classes depend on
    Resampling resampling = Resampling::Nearest;
    Overlap overlap = Overlap::First;
    ArrayPtr sensor_zenith; ///< for Overlap::Nadir
    std::size_t granules = 1;
    bool wraps = false; ///< whether cells past 180 degrees show what lies there
};

/// Which pixels feed which cells of a grid. It is worked out a tile at a time, once for all arrays
/// and channels, and kept in the file's cache. Any thread may use it at any time.
class CellIndex
{
  public:
    CellIndex(MapSource source, const Grid &grid);

    const Grid &grid() const { return grid_; }
    Resampling resampling() const { return source_.resampling; }
    /// In cells. Tiles are smaller where a cell holds many pixels.
    std::size_t tile_side() const { return tile_side_; }

    /// The tiles of some rows and columns that the swath may reach, in the order in which it does.
    std::vector<Tile> tiles_reached(const Window &cells) const;
    std::shared_ptr<const Links> links(const Tile &tile) const;

  private:
    TileFrame frame_of(const Tile &tile) const;
    /// The patches of `strip` that may reach the tile.
    std::vector<std::size_t> patches_near(const TileFrame &frame, std::size_t strip) const;
    /// Row-major, as AddPixel takes them. NaN for a pixel that is rejected.
    Buffer<double> ranks_of(const Range &scanlines) const;
    void add_pixels(const TileFrame &frame, const AddPixel &add) const;

    MapSource source_;
    Grid grid_;
    std::size_t tile_side_ = kLargestTile;
    CacheKey cache_key_;
};

/// A (scanline, pixel[, spectral]) array as ([spectral,] y, x) on the grid of `index`. A read
/// passes once over the scanlines under its window, unless it needs more scratch than it may have.
ArrayPtr map_array(ArrayPtr source, std::shared_ptr<const CellIndex> index);

/// What it takes to add averaged maps whose pixels share noise; `shared` is that part of it.
/// Each overlap of a pixel with a cell has a row: the cell's number, the noise's origin, and for
/// each channel the shared part times the overlap.
ArrayPtr shared_terms(const ArrayPtr &shared, const ArrayPtr &origin, const CellIndex &index);

} // namespace s5l1b
