#include "array/combine.h"
#include "base/parallel.h"
#include "map/cell_index.h"
#include "map/painter.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kTilesAtOnce = 16;
constexpr std::size_t kValuesClearedAtOnce = 1 << 20;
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
    Range span{0, 0};
    for (std::size_t row = 0; row < all.row_spans.size(); ++row)
        if (const auto [first, end] = all.row_spans[row];
            end > 0 && part.row_offsets[row] != kUnwanted)
            span = hull(span, {first, end - first});

    auto wanted = std::make_shared<Links>();
    for (std::size_t i = span.start; i < span.start + span.count; ++i)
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

TilePart wanted_part(const Tile &tile, const CellIndex &index, const Strides &strides)
{
    const std::size_t side = index.tile_side();
    TilePart part{index.links(tile), offsets_along(0, tile, side, strides[1]),
                  offsets_along(1, tile, side, strides[2])};
    if (tile.window[0].count < std::min(side, index.grid().rows - tile.index[0] * side) ||
        tile.window[1].count < std::min(side, index.grid().columns - tile.index[1] * side))
        part.links = wanted_links(part);
    return part;
}

/// Sets every cell to the value for "off the swath".
void clear_cells(const ArrayInfo &info, const Shape &shape, const Target &target,
                 std::size_t threads)
{
    const Shape piece = shrink_to(shape, kValuesClearedAtOnce);
    const std::size_t size = size_of(info.type);
    const Bytes row(piece[2] * size);
    fill(Target::dense(row.data(), {piece[2]}, info.type), {piece[2]}, info.type,
         info.missing_value());
    const Tiling pieces(whole(shape), piece);
    const auto clear = [&](std::size_t number)
    {
        const Tile tile = pieces[number];
        copy_strided(row.data(), info.type, {0, 0, static_cast<std::ptrdiff_t>(size)},
                     shape_of(tile.window), target.at(tile.position));
    };
    parallel_for(pieces.size(), threads, clear);
}

/// Paints as many tiles at once as their links leave room for. In their order they share scanlines.
void paint_tiles(Painting job, const CellIndex &index, const Window &cube, const Target &target,
                 const ReadContext &context)
{
    const std::vector<Tile> tiles = index.tiles_reached({cube[1], cube[2]});
    for (std::size_t painted = 0; painted < tiles.size(); painted += job.parts.size())
    {
        job.parts.clear();
        for (std::atomic<std::size_t> bytes = 0;
             bytes < scratch_limit() && painted + job.parts.size() < tiles.size();)
        {
            const std::size_t known = job.parts.size();
            job.parts.resize(std::min(known + kTilesAtOnce, tiles.size() - painted));
            const auto link = [&](std::size_t i)
            {
                TilePart &part = job.parts[known + i];
                part = wanted_part(tiles[painted + known + i], index, target.strides);
                bytes += part.links->bytes() + 2 * index.tile_side() * sizeof(std::ptrdiff_t);
            };
            parallel_for(job.parts.size() - known, context.threads, link);
            context.progress.report(painted, tiles.size());
        }
        paint(job, cube[0], target, context.for_part(painted, job.parts.size(), tiles.size()));
    }
}

} // namespace

ArrayPtr map_array(ArrayPtr source, std::shared_ptr<const CellIndex> index)
{
    ArrayInfo info = as_combined(source->info());
    const Grid &grid = index->grid();
    info.dimensions.erase(info.dimensions.begin(), info.dimensions.begin() + 2);
    info.dimensions.push_back({Axis::MapY, kYAxis, grid.rows});
    info.dimensions.push_back({Axis::MapX, kXAxis, grid.columns});
    Shape block(info.dimensions.size() - 2, 1);
    block.insert(block.end(), {kLargestTile, kLargestTile});
    info.set_block(block);

    info.nodata =
        info.role == Role::Index || info.role == Role::Granule ? -1 : info.missing_value();
    remove_attribute(info.attributes, "coordinates");
    remove_attribute(info.attributes, "bounds");
    const auto read = [info, source = std::move(source), index = std::move(index)](
                          Window window, Target target, const ReadContext &context)
    {
        if (window.size() == 2)
        {
            window.insert(window.begin(), Range{});
            target.strides.insert(target.strides.begin(), 0);
        }
        clear_cells(info, shape_of(window), target, context.threads);
        paint_tiles({*source, info, index->resampling()}, *index, window, target, context);
    };
    return view_array(std::move(info), read);
}

} // namespace s5l1b
