#include "map/cell_index.h"

#include "base/parallel.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kPatchPixels = 16;
constexpr double kMostPixelsInTile = 1 << 15;

struct StripRanks
{
    Buffer<double> values;

    std::size_t bytes() const { return values.size() * sizeof(double); }
};

/// Holds the outlines of the footprints within these rough bounds, which are split at 180 degrees.
Envelope on_world_map(const Envelope &bounds, double tolerance)
{
    Envelope all = bounds.padded(kStrayInTolerances * tolerance);
    if (all.min_x < -180 || all.max_x > 180)
        all = {-180, all.min_y, 180, all.max_y};
    return {all.min_x, std::max(all.min_y, -90.0), all.max_x, std::min(all.max_y, 90.0)};
}

/// A strip for each side of their envelope that no marked one reaches. It marks them.
std::vector<std::size_t> outermost(const std::vector<Envelope> &strips, std::vector<bool> &marks)
{
    const Envelope all = Envelope::of(strips);
    std::vector<std::size_t> found;
    for (const auto side : {&Envelope::min_x, &Envelope::min_y, &Envelope::max_x, &Envelope::max_y})
    {
        std::vector<std::size_t> there = Range{0, strips.size()}.indices();
        std::erase_if(there, [&](std::size_t strip) { return strips[strip].*side != all.*side; });
        if (std::ranges::none_of(there, [&](std::size_t strip) -> bool { return marks[strip]; }))
            marks[found.emplace_back(there.at(0))] = true;
    }
    return found;
}

} // namespace

Survey::Survey(const Footprints &footprints, const MapCrs &crs, double tolerance,
               std::size_t threads)
    : strips(footprints.strip_count()), patches(strips.size())
{
    const std::size_t per_strip = ceil_div(footprints.pixel_count(), kPatchPixels);
    const auto trace_strip = [&](std::size_t strip)
    {
        const std::shared_ptr<Tracer> tracer = crs.borrow();
        std::vector<Envelope> own(per_strip);
        const auto add = [&](const Footprint &one, std::size_t, std::size_t pixel)
        { own[pixel / kPatchPixels].add(Envelope::of(tracer->trace(one, tolerance))); };
        footprints.for_each_in(strip, add);
        strips[strip] = Envelope::of(patches[strip] = std::move(own));
    };
    const auto bound_strip = [&](std::size_t strip)
    {
        std::vector<Envelope> own(per_strip);
        for (std::size_t pixel = 0; const Envelope &bounds : footprints.outer_bounds(strip))
            own[pixel++ / kPatchPixels].add(on_world_map(bounds, tolerance));
        strips[strip] = Envelope::of(patches[strip] = std::move(own));
    };
    if (crs.facts().is_lon_lat && !footprints.corners_estimated())
    {
        // Bounds will do, but for the strips that decide the map's extent.
        parallel_for(strips.size(), threads, bound_strip);
        std::vector<bool> are_traced(strips.size());
        for (std::vector<std::size_t> due; !(due = outermost(strips, are_traced)).empty();)
            parallel_for(due.size(), threads, [&](std::size_t i) { trace_strip(due[i]); });
    }
    else
        parallel_for(strips.size(), threads, trace_strip);

    std::vector<double> areas;
    for (const std::vector<Envelope> &own : patches)
        for (const Envelope &patch : own)
            if (!patch.empty())
                areas.push_back(patch.width() * patch.height());
    const auto median = areas.begin() + std::ssize(areas) / 2;
    std::ranges::nth_element(areas, median);
    if (!areas.empty())
        pixel_area = *median * static_cast<double>(strips.size() * per_strip) /
                     static_cast<double>(footprints.scanline_count() * footprints.pixel_count());
}

CellIndex::CellIndex(MapSource source, const Grid &grid) : source_(std::move(source)), grid_(grid)
{
    if (!source_.survey)
        return;
    const double most_area = kMostPixelsInTile * source_.survey->pixel_area;
    while (most_area > 0 && tile_side_ > 1 &&
           static_cast<double>(tile_side_ * tile_side_) * grid.cell_width * grid.cell_height >
               most_area)
        tile_side_ /= 2;

    cache_key_ =
        source_.key.with(source_.selection ? source_.selection->key : CacheKey(),
                         source_.resampling, source_.overlap, source_.wraps, grid.west, grid.north,
                         grid.cell_width, grid.cell_height, grid.columns, grid.rows);
}

TileFrame CellIndex::frame_of(const Tile &tile) const
{
    const auto cells = [&](std::size_t number, std::size_t all) {
        return Range{number * tile_side_, std::min(tile_side_, all - number * tile_side_)};
    };
    const double period = source_.crs->facts().period();
    return {grid_,
            cells(tile.index[0], grid_.rows),
            cells(tile.index[1], grid_.columns),
            source_.wraps ? std::vector{0.0, period, -period} : std::vector{0.0},
            source_.crs->tolerance_for(grid_.cell_size()),
            source_.granules};
}

std::vector<std::size_t> CellIndex::patches_near(const TileFrame &frame, std::size_t strip) const
{
    const Survey &survey = *source_.survey;
    std::vector<std::size_t> patches;
    if (frame.may_be_reached_from(survey.strips[strip]))
        for (std::size_t number = 0; number < survey.patches[strip].size(); ++number)
            if (frame.may_be_reached_from(survey.patches[strip][number]))
                patches.push_back(number);
    return patches;
}

std::vector<Tile> CellIndex::tiles_reached(const Window &cells) const
{
    const Tiling tiles(cells, {tile_side_, tile_side_});
    std::multimap<std::size_t, Tile> by_first_strip;
    for (std::size_t number = 0; source_.survey && number < tiles.size(); ++number)
    {
        const TileFrame frame = frame_of(tiles[number]);
        std::size_t strip = 0;
        while (strip < source_.survey->strips.size() && patches_near(frame, strip).empty())
            ++strip;
        if (strip < source_.survey->strips.size())
            by_first_strip.emplace(strip, tiles[number]);
    }
    return mapped(by_first_strip, [](const auto &entry) { return entry.second; });
}

std::shared_ptr<const Links> CellIndex::links(const Tile &tile) const
{
    const auto make = [&]
    {
        const TileFrame frame = frame_of(tile);
        return link_tile(frame, source_.resampling, *source_.crs->borrow(),
                         [&](const AddPixel &add) { add_pixels(frame, add); });
    };
    const CacheKey key = cache_key_.with(tile.index[0], tile.index[1]);
    return source_.footprints->cache().find_or_make<Links>(key, make);
}

Buffer<double> CellIndex::ranks_of(const Range &scanlines) const
{
    constexpr double kUnknownAngle = 1000;
    constexpr double kClassStep = 1 << 26; // beyond any angle and any scanline
    const Window window{scanlines, {0, source_.footprints->pixel_count()}};
    Buffer<double> ranks = source_.classes->doubles(window);
    if (source_.resampling == Resampling::Nearest)
    {
        const Buffer<double> angles =
            source_.sensor_zenith ? source_.sensor_zenith->doubles(window) : Buffer<double>();
        for (std::size_t i = 0; i < ranks.size(); ++i)
        {
            ranks[i] *= kClassStep;
            if (source_.overlap == Overlap::Nadir)
                ranks[i] += std::fmin(std::abs(angles[i]), kUnknownAngle);
            else if (source_.overlap == Overlap::Latest)
                ranks[i] -= static_cast<double>(scanlines.at(i / window[1].count));
        }
    }
    if (source_.selection)
    {
        const Buffer<std::uint8_t> kept = source_.selection->kept->values<std::uint8_t>(window);
        for (std::size_t i = 0; i < ranks.size(); ++i)
            ranks[i] = kept[i] != 0 ? ranks[i] : NAN;
    }
    return ranks;
}

void CellIndex::add_pixels(const TileFrame &frame, const AddPixel &add) const
{
    const Footprints &footprints = *source_.footprints;
    const std::size_t width = footprints.pixel_count();
    for (std::size_t number = 0; number < footprints.strip_count(); ++number)
    {
        const std::vector<std::size_t> patches = patches_near(frame, number);
        if (patches.empty())
            continue;
        const Footprints::Strip strip = footprints.strip(number);
        // A strip reaches many tiles, and its angles and WHERE are dear to read for each.
        const auto rank_all = [&] { return StripRanks{ranks_of(strip.scanlines)}; };
        const auto ranks =
            footprints.cache().find_or_make<StripRanks>(cache_key_.with(number), rank_all);
        for (const std::size_t scanline : strip.scanlines.indices())
            for (const std::size_t patch : patches)
                for (std::size_t pixel = patch * kPatchPixels;
                     pixel < std::min((patch + 1) * kPatchPixels, width); ++pixel)
                    if (const double rank =
                            ranks->values[(scanline - strip.scanlines.start) * width + pixel];
                        !std::isnan(rank) && strip.at(scanline, pixel).exists())
                        add(strip.at(scanline, pixel), scanline * width + pixel, rank);
    }
}

} // namespace s5l1b
