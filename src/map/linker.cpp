#include "map/linker.h"

#include "base/error.h"
#include "base/text.h"
#include "map/coverage.h"

namespace s5l1b
{
namespace
{

/// Some cells of a tile, ends excluded.
struct CellBlock
{
    std::size_t top = 0;
    std::size_t bottom = 0;
    std::size_t left = 0;
    std::size_t right = 0;
};

/// The cells of a tile, and what reaches them.
struct TileCells : TileFrame
{
    double per_x = 1 / grid.cell_width;
    double per_y = 1 / grid.cell_height;

    std::size_t size() const { return rows.count * columns.count; }
    std::size_t number_of(const Link &link) const { return link.row * columns.count + link.column; }

    /// In cells from the tile's north-west corner.
    Point in_cells(const Point &point) const
    {
        return {(point.x - envelope.min_x) * per_x, (envelope.max_y - point.y) * per_y};
    }

    /// The cells that `box` reaches further into than `depth`, a share of their side.
    CellBlock cells_reached(const Envelope &box, double depth) const
    {
        const auto cell_at = [](double position, const Range &range) {
            return static_cast<std::size_t>(
                std::clamp(position, 0.0, static_cast<double>(range.count)));
        };
        const Point first = in_cells({box.min_x, box.max_y});
        const Point last = in_cells({box.max_x, box.min_y});
        return {cell_at(first.y + depth, rows), cell_at(last.y + 1 - depth, rows),
                cell_at(first.x + depth, columns), cell_at(last.x + 1 - depth, columns)};
    }

    /// Calls visit(shift, the shifted box) for each turn of the world that brings `box` to the
    /// tile.
    template <class Visit>
    void for_each_copy(const Envelope &box, Visit &&visit) const
    {
        for (const double shift : shifts)
            if (box.moved_east(shift).meets(envelope))
                visit(shift, box.moved_east(shift));
    }
};

Link link_of(std::size_t pixel, std::size_t row, std::size_t column)
{
    return {static_cast<std::uint32_t>(pixel) & 0x7fff'ffffU, 1, static_cast<std::uint8_t>(row),
            static_cast<std::uint8_t>(column), 0};
}

void mark_last_links(std::vector<Link> &links, const TileCells &tile)
{
    std::vector<bool> is_seen(tile.size());
    for (auto link = links.rbegin(); link != links.rend(); ++link)
    {
        link->is_last = is_seen[tile.number_of(*link)] ? 0 : 1;
        is_seen[tile.number_of(*link)] = true;
    }
}

/// Bounds only say which cells to try: their centres are tested on the sphere.
class NearestLinker
{
  public:
    NearestLinker(const TileCells &tile, Tracer &tracer) : tile_(tile), tracer_(tracer)
    {
        if (!tracer.facts().is_lon_lat)
        {
            centres_.resize(tile.size());
            return;
        }
        for (const std::size_t column : tile.columns.indices())
            meridians_.push_back(to_vector({tile.grid.centre_x(column), 0}));
        for (std::size_t row = 0; row < tile.rows.count; ++row)
        {
            const double lat = tile.grid.centre_y(tile.rows.at(row));
            parallels_.push_back(to_vector({0, lat}));
            std::fill_n(&ranks_[row * tile.columns.count], tile.columns.count,
                        std::abs(lat) <= 90 ? kOpen : kNoPlace);
        }
    }

    Links link(const NearPixels &add_pixels)
    {
        add_pixels(std::bind_front(&NearestLinker::add, this));
        // Of the links to one cell, the last has displaced the others.
        if (links_.size() + open_cells_ > tile_.size())
        {
            mark_last_links(links_, tile_);
            std::erase_if(links_, [](const Link &own) { return own.is_last == 0; });
        }
        return {std::move(links_), {}, 0, {}};
    }

  private:
    static constexpr double kWidestRoughBounds = 5; // degrees of longitude
    // The ranks of cells without a pixel.
    static constexpr double kUnseen = INFINITY;
    static constexpr double kOpen = std::numeric_limits<double>::max();
    static constexpr double kNoPlace = -INFINITY;

    void add(const Footprint &footprint, std::size_t pixel, double rank)
    {
        if (open_cells_ == 0 && rank >= worst_rank_)
            return;
        const auto try_within = [&](const Envelope &bounds)
        {
            tile_.for_each_copy(bounds.padded(tile_.tolerance * kStrayInTolerances),
                                [&](double, const Envelope &box)
                                { claim(tile_.cells_reached(box, 0.5), footprint, pixel, rank); });
        };
        // Near a pole the rough bounds hold many more cells than the outline does.
        if (tracer_.facts().is_lon_lat)
            if (const Envelope box = footprint.rough_bounds(); box.width() < kWidestRoughBounds)
                return try_within(box.moved_east(box.min_x < -180 ? 360 : 0));
        for (const Ring &ring : tracer_.trace(footprint, tile_.tolerance))
            try_within(Envelope::of(ring));
    }

    void claim(const CellBlock &cells, const Footprint &footprint, std::size_t pixel, double rank)
    {
        std::optional<Interior> interior;
        for (std::size_t row = cells.top; row < cells.bottom; ++row)
            for (std::size_t column = cells.left; column < cells.right; ++column)
            {
                double &best = ranks_[row * tile_.columns.count + column];
                if (best == kUnseen)
                    best = locate(row, column);
                if (rank >= best)
                    continue;
                if (!interior)
                    interior.emplace(footprint, &corners_);
                if (!interior->holds(centre(row, column)))
                    continue;
                open_cells_ -= std::exchange(best, rank) == kOpen ? 1 : 0;
                worst_rank_ = std::max(worst_rank_, rank);
                links_.push_back(link_of(pixel, row, column));
            }
    }

    double locate(std::size_t row, std::size_t column)
    {
        const std::optional<LonLat> place =
            tracer_.unproject({tile_.grid.centre_x(tile_.columns.at(column)),
                               tile_.grid.centre_y(tile_.rows.at(row))});
        if (place)
            centres_[row * tile_.columns.count + column] = to_vector(*place);
        return place ? kOpen : kNoPlace;
    }

    Vector centre(std::size_t row, std::size_t column) const
    {
        if (!centres_.empty())
            return centres_[row * tile_.columns.count + column];
        const Vector &parallel = parallels_[row];
        return {parallel.x * meridians_[column].x, parallel.x * meridians_[column].y, parallel.z};
    }

    const TileCells &tile_;
    Tracer &tracer_;
    std::vector<Link> links_;
    CornerMemo corners_;
    std::vector<double> ranks_ = std::vector(tile_.size(), kUnseen); ///< of each cell's pixel
    double worst_rank_ = -INFINITY;
    std::size_t open_cells_ = tile_.size();
    std::vector<Vector> centres_;   ///< of each cell; in longitude and latitude it follows from:
    std::vector<Vector> meridians_; ///< of each column, at the equator
    std::vector<Vector> parallels_; ///< of each row, at longitude 0
};

/// Calls visit(row, column, share) for the cells that `outline` overlaps. All its rings go into one
/// sum, so that a pixel has a single link to a cell.
template <class Visit>
void for_each_share(const Outline &outline, const TileCells &tile, Coverage &coverage,
                    Visit &&visit)
{
    constexpr double kNoShare = 1e-9;
    Envelope reach;
    for (const Ring &ring : outline)
        tile.for_each_copy(Envelope::of(ring),
                           [&](double, const Envelope &box) { reach.add(box); });
    const CellBlock cells = tile.cells_reached(reach, 0);
    if (cells.top >= cells.bottom || cells.left >= cells.right)
        return;

    coverage.reset(cells.bottom - cells.top, cells.right - cells.left);
    for (const Ring &ring : outline)
    {
        const auto cover = [&](double shift, const Envelope &)
        {
            const auto local = [&](const Point &point)
            {
                const Point cell = tile.in_cells({point.x + shift, point.y});
                return Point{cell.x - static_cast<double>(cells.left),
                             cell.y - static_cast<double>(cells.top)};
            };
            for (Point from = local(ring.back()); const Point &vertex : ring)
            {
                const Point to = local(vertex);
                coverage.add_side(std::exchange(from, to), to);
            }
        };
        tile.for_each_copy(Envelope::of(ring), cover);
    }

    // A footprint that only touches a cell must not pass its flags on through rounding.
    const double least = kNoShare * std::min(1.0, reach.height() / tile.grid.cell_height);
    coverage.for_each_cell(
        [&](std::size_t row, std::size_t column, double share)
        {
            if (share > least)
                visit(cells.top + row, cells.left + column, static_cast<float>(share));
        });
}

void assign_slots(Links &all, const TileCells &tile)
{
    mark_last_links(all.links, tile);
    std::vector<std::optional<std::uint16_t>> slots(tile.size());
    std::vector<std::uint16_t> spare;
    for (Link &link : all.links)
    {
        std::optional<std::uint16_t> &slot = slots[tile.number_of(link)];
        if (!slot)
        {
            if (spare.empty())
                spare.push_back(static_cast<std::uint16_t>(all.slot_count++));
            slot = spare.back();
            spare.pop_back();
        }
        link.slot = *slot;
        if (link.is_last != 0)
            spare.push_back(link.slot);
    }
}

Links link_for_average(const TileCells &tile, Tracer &tracer, const NearPixels &add_pixels)
{
    constexpr double kDeepestOverlap = 40; // a day's orbits all pass over a pole: 15 deep
    const double deepest = kDeepestOverlap + static_cast<double>(tile.granules - 1);
    Links all;
    Coverage coverage;
    std::vector<bool> are_night; // of each link
    std::vector<bool> are_lit(tile.size());
    std::vector<float> depths(tile.size()); // the sum of each cell's shares
    const auto add = [&](const Footprint &footprint, std::size_t pixel, double rank)
    {
        const bool is_night = rank == static_cast<double>(PixelClass::Night);
        const auto link = [&](std::size_t row, std::size_t column, float share)
        {
            const std::size_t cell =
                tile.number_of(all.links.emplace_back(link_of(pixel, row, column)));
            all.shares.push_back(share);
            are_night.push_back(is_night);
            are_lit[cell] = are_lit[cell] || !is_night;
            // Nonsense for corners would otherwise take more memory than any machine has.
            if ((depths[cell] += share) > deepest + 0.01)
                throw Error("the pixel corners look damaged: their footprints lie more than " +
                            format_number(deepest) + " deep, too many to average");
        };
        for_each_share(tracer.trace(footprint, tile.tolerance), tile, coverage, link);
    };
    add_pixels(add);

    std::size_t kept = 0;
    for (std::size_t i = 0; i < all.links.size(); ++i)
        if (!are_night[i] || !are_lit[tile.number_of(all.links[i])])
        {
            all.links[kept] = all.links[i];
            all.shares[kept++] = all.shares[i];
        }
    all.links.resize(kept);
    all.shares.resize(kept);
    assign_slots(all, tile);
    return all;
}

} // namespace

Links link_tile(const TileFrame &frame, Resampling resampling, Tracer &tracer,
                const NearPixels &add_pixels)
{
    const TileCells tile{frame};
    Links all = resampling == Resampling::Nearest ? NearestLinker(tile, tracer).link(add_pixels)
                                                  : link_for_average(tile, tracer, add_pixels);
    all.links.shrink_to_fit();
    all.shares.shrink_to_fit();
    all.row_spans.resize(frame.rows.count);
    for (std::uint32_t position = 0; position < all.links.size(); ++position)
    {
        auto &[first, end] = all.row_spans[all.links[position].row];
        first = end == 0 ? position : first;
        end = position + 1;
    }
    return all;
}

} // namespace s5l1b
