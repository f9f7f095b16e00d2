#include "map/map_array.h"

#include "base/parallel.h"
#include "spectral/spectrum_sums.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kTilesAtOnce = 16;
constexpr std::size_t kBatchBytes = 16 << 20;
constexpr std::size_t kValuesClearedAtOnce = 1 << 20;

/// What a read may hold of links, and again of sums.
std::size_t scratch_limit()
{
    return std::clamp<std::size_t>(cache_budget() / 8, 16 << 20, 128 << 20);
}

/// From the first to past the last of some pixels or links. It starts empty.
struct Span
{
    std::size_t first = std::numeric_limits<std::size_t>::max();
    std::size_t end = 0;

    void add(const Span &other)
    {
        first = std::min(first, other.first);
        end = std::max(end, other.end);
    }
};

/// For each scanline that `parts` need, the pixels that they need.
std::map<std::size_t, Span> spans_under(const std::vector<TilePart> &parts, std::size_t width)
{
    std::map<std::size_t, Span> spans;
    for (const TilePart &part : parts)
    {
        const std::vector<Link> &links = part.links->links;
        for (std::size_t first = 0, end = 0; first < links.size(); first = end)
        {
            const std::size_t scanline = links[first].pixel / width;
            end = first_link_from(*part.links, (scanline + 1) * width);
            spans[scanline].add({links[first].pixel % width, links[end - 1].pixel % width + 1});
        }
    }
    return spans;
}

/// An overview needs a scanline here and there. Reading those between keeps the threads busy, and
/// the next zoom level wants them anyway.
constexpr std::size_t kLongestSkip = 16;

/// Neighbouring scanlines that are read together.
struct Run
{
    Range scanlines;
    Span pixels;
};

/// The runs of each batch. A batch lies within `height` scanlines.
std::vector<std::vector<Run>> plan_batches(const std::map<std::size_t, Span> &spans,
                                           std::size_t height)
{
    std::vector<std::vector<Run>> batches;
    for (const auto &[scanline, pixels] : spans)
    {
        if (batches.empty() || scanline >= batches.back().front().scanlines.start + height)
            batches.emplace_back();
        std::vector<Run> &runs = batches.back();
        if (runs.empty() || scanline > runs.back().scanlines.last() + kLongestSkip)
            runs.push_back({{scanline, 1}, {}});
        runs.back().scanlines.count = scanline + 1 - runs.back().scanlines.start;
        runs.back().pixels.add(pixels);
    }
    return batches;
}

constexpr std::ptrdiff_t kUnwanted = std::numeric_limits<std::ptrdiff_t>::min();

/// Where the cells of a tile go in the target, along `axis` of the grid.
std::vector<std::ptrdiff_t> offsets_along(std::size_t axis, const Tile &tile, std::size_t side,
                                          std::ptrdiff_t stride)
{
    std::vector<std::ptrdiff_t> offsets(side, kUnwanted);
    for (std::size_t i = 0; i < tile.window[axis].count; ++i)
        offsets[tile.window[axis].at(i) % side] =
            static_cast<std::ptrdiff_t>(tile.position[axis] + i) * stride;
    return offsets;
}

std::shared_ptr<const Links> wanted_links(const TilePart &part)
{
    const Links &all = *part.links;
    Span span;
    for (std::size_t row = 0; row < all.row_spans.size(); ++row)
        if (const auto [first, end] = all.row_spans[row];
            end > 0 && part.row_offsets[row] != kUnwanted)
            span.add({first, end});

    auto wanted = std::make_shared<Links>();
    for (std::size_t i = span.first; i < span.end; ++i)
    {
        const Link &link = all.links[i];
        if (part.row_offsets[link.row] == kUnwanted ||
            part.column_offsets[link.column] == kUnwanted)
            continue;
        wanted->links.push_back(link);
        if (all.shares.empty())
            continue;
        wanted->shares.push_back(all.shares[i]);
        wanted->slot_count = std::max<std::size_t>(wanted->slot_count, link.slot + 1U);
    }
    return wanted;
}

class MapArray final : public Array
{
  public:
    MapArray(ArrayInfo info, ArrayPtr source, std::shared_ptr<const CellIndex> index)
        : Array(std::move(info)), source_(std::move(source)), index_(std::move(index))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        Window cube = window;
        Target cube_target = target;
        if (cube.size() == 2)
        {
            cube.insert(cube.begin(), Range{});
            cube_target.strides.insert(cube_target.strides.begin(), 0);
        }
        clear(shape_of(cube), cube_target, context.threads);

        const Tiling tiles({cube[1], cube[2]}, {index_->tile_side(), index_->tile_side()});
        const std::vector<std::size_t> order = in_swath_order(tiles);
        std::vector<TilePart> parts;
        std::size_t bytes = 0;
        std::size_t painted = 0;
        for (std::size_t done = 0; done < order.size();)
        {
            std::vector<TilePart> fresh(std::min(kTilesAtOnce, order.size() - done));
            parallel_for(fresh.size(), context.threads,
                         [&](std::size_t i)
                         { fresh[i] = part_of(tiles[order[done + i]], cube_target.strides); });
            context.progress.report(painted, order.size());
            done += fresh.size();
            for (TilePart &part : fresh)
            {
                bytes += part.links->bytes() + 2 * index_->tile_side() * sizeof(std::ptrdiff_t);
                parts.push_back(std::move(part));
            }
            if (done == order.size() || bytes >= scratch_limit())
            {
                paint(parts, cube[0], cube_target,
                      context.for_part(painted, parts.size(), order.size()));
                painted = done;
                parts.clear();
                bytes = 0;
            }
        }
    }

  private:
    std::size_t swath_width() const { return source_->info().dimensions[1].size; }

    Range channels_needed(const Range &wanted) const
    {
        const std::vector<Range> spectra =
            spectra_around(source_->info(), wanted, Painter::kLongestSpectrum);
        const bool is_copy = index_->resampling() == Resampling::Nearest;
        return is_copy || spectra.empty() ? wanted : hull(spectra.front(), spectra.back());
    }

    /// Sets every cell to the value for "off the swath".
    void clear(const Shape &shape, const Target &target, std::size_t threads) const
    {
        const Shape piece = shrink_to(shape, kValuesClearedAtOnce);
        const std::size_t size = size_of(info().type);
        const Bytes row(piece[2] * size);
        fill(Target::dense(row.data(), {piece[2]}, info().type), {piece[2]}, info().type,
             info().missing_value());
        const Tiling pieces(whole(shape), piece);
        parallel_for(pieces.size(), threads,
                     [&](std::size_t number)
                     {
                         const Tile tile = pieces[number];
                         copy_strided(row.data(), info().type,
                                      {0, 0, static_cast<std::ptrdiff_t>(size)},
                                      shape_of(tile.window), target.at(tile.position));
                     });
    }

    /// The numbers of the tiles that the swath may reach. Those painted together share scanlines.
    std::vector<std::size_t> in_swath_order(const Tiling &tiles) const
    {
        std::vector<std::pair<std::size_t, std::size_t>> reached;
        for (std::size_t number = 0; number < tiles.size(); ++number)
        {
            const Shape tile = tiles[number].index;
            if (const auto strip = index_->first_strip(tile[0], tile[1]))
                reached.emplace_back(*strip, number);
        }
        std::sort(reached.begin(), reached.end());
        std::vector<std::size_t> numbers;
        numbers.reserve(reached.size());
        for (const auto &[strip, number] : reached)
            numbers.push_back(number);
        return numbers;
    }

    TilePart part_of(const Tile &tile, const Strides &strides) const
    {
        const std::size_t side = index_->tile_side();
        TilePart part{index_->links(tile.index[0], tile.index[1]),
                      offsets_along(0, tile, side, strides[1]),
                      offsets_along(1, tile, side, strides[2])};
        const Grid &grid = index_->grid();
        if (tile.window[0].count < std::min(side, grid.rows - tile.index[0] * side) ||
            tile.window[1].count < std::min(side, grid.columns - tile.index[1] * side))
            part.links = wanted_links(part);
        return part;
    }

    void paint(const std::vector<TilePart> &parts, const Range &channels, const Target &target,
               const ReadContext &context) const
    {
        const std::map<std::size_t, Span> spans = spans_under(parts, swath_width());
        const std::size_t row_bytes = swath_width() * size_of(source_->info().type);
        std::size_t done = 0;
        for (const Range &some : channel_groups(channels, parts))
        {
            const ReadContext group_context = context.for_part(done, some.count, channels.count);
            const Range read = channels_needed(some);
            const std::unique_ptr<Painter> painter =
                Painter::create(index_->resampling(),
                                {source_->info(), info(), parts, some, read, target.at({done})});
            const std::vector<std::vector<Run>> batches =
                plan_batches(spans, ceil_div(kBatchBytes, row_bytes * read.count));
            for (std::size_t number = 0; number < batches.size(); ++number)
            {
                const std::vector<Run> &runs = batches[number];
                const std::size_t first = runs.front().scanlines.start;
                const std::size_t end = runs.back().scanlines.last() + 1;
                const Bytes values((end - first) * row_bytes * read.count);
                group_context.progress.report(number, batches.size());
                read_runs(runs, read, values.data(),
                          group_context.for_part(number, 1, batches.size()));
                painter->paint({values.data(), first * swath_width(), end * swath_width()},
                               context.threads);
            }
            done += some.count;
        }
    }

    /// The channels that are painted together. Where chunks split the spectrum these follow them,
    /// so that the cache can hold a group's row of tall chunks from one batch to the next.
    std::vector<Range> channel_groups(const Range &channels,
                                      const std::vector<TilePart> &parts) const
    {
        const ArrayInfo &source = source_->info();
        std::size_t slots = 1;
        for (const TilePart &part : parts)
            slots += part.links->slot_count;
        const std::size_t row_bytes = swath_width() * size_of(source.type);
        const std::size_t most =
            std::min(scratch_limit() / (slots * Painter::bytes_per_sum(source.combine)),
                     kBatchBytes / row_bytes);
        const std::size_t affordable =
            std::max<std::size_t>(1, most * channels_needed(channels).step / channels.step);
        const std::size_t depth = channels.count > 1 ? source.block[2] : SIZE_MAX;

        std::size_t first = channels.start;
        std::size_t step =
            ceil_div(channels.count, ceil_div(channels.count, affordable)) * channels.step;
        if (depth <= affordable && channels.last() - channels.start >= depth)
        {
            const std::size_t held = cache_budget() / 2 / (source.block[0] * row_bytes);
            step = std::max<std::size_t>(1, std::min(held, affordable) / depth) * depth;
            first = first / step * step;
        }
        std::vector<std::size_t> starts;
        while ((first += step) <= channels.last())
            starts.push_back(channels_needed({first}).start);
        return split_at(starts, channels);
    }

    /// Puts the values where they would be if whole scanlines were read, from the first run on.
    void read_runs(const std::vector<Run> &runs, const Range &channels, std::byte *values,
                   const ReadContext &context) const
    {
        const std::size_t rank = source_->info().dimensions.size();
        Target batch =
            Target::dense(values, {1, swath_width(), channels.count}, source_->info().type);
        batch.strides.resize(rank);
        for (const auto &[scanlines, pixels] : runs)
        {
            Window window{scanlines, {pixels.first, pixels.end - pixels.first}, channels};
            window.resize(rank);
            source_->read(window,
                          batch.at({scanlines.start - runs[0].scanlines.start, pixels.first}),
                          context);
        }
    }

    ArrayPtr source_;
    std::shared_ptr<const CellIndex> index_;
};

} // namespace

ArrayPtr map_array(ArrayPtr source, std::shared_ptr<const CellIndex> index)
{
    ArrayInfo info = as_combined(source->info());
    const Grid &grid = index->grid();
    info.dimensions.erase(info.dimensions.begin(), info.dimensions.begin() + 2);
    info.dimensions.push_back({Axis::MapY, "y", grid.rows});
    info.dimensions.push_back({Axis::MapX, "x", grid.columns});
    Shape block(info.dimensions.size() - 2, 1);
    block.insert(block.end(), {kLargestTile, kLargestTile});
    info.set_block(block);

    info.nodata =
        info.role == Role::Index || info.role == Role::Granule ? -1 : info.missing_value();
    remove_attribute(info.attributes, "coordinates");
    remove_attribute(info.attributes, "bounds");
    return std::make_shared<MapArray>(std::move(info), std::move(source), std::move(index));
}

} // namespace s5l1b
