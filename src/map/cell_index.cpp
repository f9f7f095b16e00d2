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

Survey measure_patches(const Footprints &footprints, const MapCrs &crs, double tolerance,
                       std::size_t threads, const CacheKey &key)
{
    const std::size_t per_strip = ceil_div(footprints.pixel_count(), kPatchPixels);
    Survey survey;
    survey.cache_key = key;
    survey.strips.resize(footprints.strip_count());
    survey.patches.resize(survey.strips.size());
    const auto measure_strip = [&](std::size_t strip)
    {
        const std::shared_ptr<Tracer> tracer = crs.borrow();
        std::vector<Envelope> patches(per_strip);
        const auto add = [&](const Footprint &one, std::size_t, std::size_t pixel)
        { patches[pixel / kPatchPixels].add(Envelope::of(tracer->trace(one, tolerance))); };
        footprints.for_each_in(footprints.strip(strip), add);
        survey.patches[strip] = std::move(patches);
    };
    parallel_for(survey.strips.size(), threads, measure_strip);

    std::vector<double> areas;
    for (std::size_t strip = 0; strip < survey.strips.size(); ++strip)
        for (const Envelope &patch : survey.patches[strip])
            if (!patch.empty())
            {
                survey.strips[strip].add(patch);
                survey.extent.add(patch);
                areas.push_back(patch.width() * patch.height());
            }
    const auto median = areas.begin() + std::ssize(areas) / 2;
    std::ranges::nth_element(areas, median);
    if (!areas.empty())
        survey.pixel_area =
            *median * static_cast<double>(survey.strips.size() * per_strip) /
            static_cast<double>(footprints.scanline_count() * footprints.pixel_count());
    return survey;
}

} // namespace

std::shared_ptr<const Survey> Survey::of(const Footprints &footprints, const MapCrs &crs,
                                         double tolerance, std::size_t threads)
{
    const CacheKey key =
        footprints.cache_key().with(std::hash<std::string>()(crs.wkt()), tolerance);
    return footprints.cache().find_or_make<Survey>(
        key, [&] { return measure_patches(footprints, crs, tolerance, threads, key); });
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

    cache_key_ = source_.survey->cache_key.with(
        source_.selection ? source_.selection->key : CacheKey(), source_.masks, source_.resampling,
        source_.overlap, source_.wraps, grid.west, grid.north, grid.cell_width, grid.cell_height,
        grid.columns, grid.rows);
}

TileFrame CellIndex::frame_of(std::size_t tile_row, std::size_t tile_column) const
{
    const auto cells = [&](std::size_t tile, std::size_t all) {
        return Range{tile * tile_side_, std::min(tile_side_, all - tile * tile_side_)};
    };
    const double period = source_.crs->facts().period();
    return {grid_,
            cells(tile_row, grid_.rows),
            cells(tile_column, grid_.columns),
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

std::optional<std::size_t> CellIndex::first_strip(std::size_t tile_row,
                                                  std::size_t tile_column) const
{
    if (!source_.survey)
        return std::nullopt;
    const TileFrame frame = frame_of(tile_row, tile_column);
    for (std::size_t strip = 0; strip < source_.survey->strips.size(); ++strip)
        if (!patches_near(frame, strip).empty())
            return strip;
    return std::nullopt;
}

std::shared_ptr<const Links> CellIndex::links(std::size_t tile_row, std::size_t tile_column) const
{
    const auto make = [&]
    {
        const TileFrame frame = frame_of(tile_row, tile_column);
        return link_tile(frame, source_.resampling, *source_.crs->borrow(),
                         [&](const AddPixel &add) { add_pixels(frame, add); });
    };
    return source_.footprints->cache().find_or_make<Links>(cache_key_.with(tile_row, tile_column),
                                                           make);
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
