#include "map/linker.h"

#include "base/error.h"
#include "base/text.h"
#include "map/coverage.h"
#include "map/pixel_class.h"

#include <utility>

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

    bool empty() const { return top >= bottom || left >= right; }
};

class TileLinker : public Linker
{
  public:
    TileLinker(const TileFrame &frame, Tracer &tracer)
        : frame_(frame), tracer_(tracer), per_x_(1 / frame.grid.cell_width),
          per_y_(1 / frame.grid.cell_height)
    {
        links_.row_spans.resize(frame.rows.count);
    }

  protected:
    /// In cells from the tile's north-west corner.
    Point in_cells(const Point &point) const
    {
        return {(point.x - frame_.envelope.min_x) * per_x_,
                (frame_.envelope.max_y - point.y) * per_y_};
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
        return {cell_at(first.y + depth, frame_.rows), cell_at(last.y + 1 - depth, frame_.rows),
                cell_at(first.x + depth, frame_.columns),
                cell_at(last.x + 1 - depth, frame_.columns)};
    }

    /// Calls visit(ring, shift, the shifted ring's envelope) for what may reach the tile.
    template <class Visit>
    void for_each_ring(const Outline &outline, double margin, Visit &&visit) const
    {
        for (std::size_t number = 0; number < outline.ring_count(); ++number)
        {
            const Ring ring = outline.ring(number);
            for_each_copy(ring.envelope().padded(margin),
                          [&](double shift, const Envelope &box) { visit(ring, shift, box); });
        }
    }

    /// Calls visit(shift, the shifted box) for each turn of the world that brings `box` to the
    /// tile.
    template <class Visit>
    void for_each_copy(const Envelope &box, Visit &&visit) const
    {
        for (const double shift : frame_.shifts)
            if (box.moved_east(shift).meets(frame_.envelope))
                visit(shift, box.moved_east(shift));
    }

    void link(std::size_t pixel, std::size_t row, std::size_t column)
    {
        const auto position = static_cast<std::uint32_t>(links_.links.size());
        auto &[first, end] = links_.row_spans[row];
        first = end == 0 ? position : first;
        end = position + 1;
        links_.links.push_back({static_cast<std::uint32_t>(pixel) & 0x7fff'ffffU, 1,
                                static_cast<std::uint8_t>(row), static_cast<std::uint8_t>(column),
                                0});
    }

    /// Drops the links for which is_kept(link, position) is false.
    template <class Test>
    void keep_links(Test &&is_kept)
    {
        const Links all = std::exchange(links_, {});
        links_.row_spans.resize(frame_.rows.count);
        for (std::size_t i = 0; i < all.links.size(); ++i)
            if (const Link &own = all.links[i]; is_kept(own, i))
            {
                link(own.pixel, own.row, own.column);
                if (!all.shares.empty())
                    links_.shares.push_back(all.shares[i]);
            }
    }

    void mark_last_links()
    {
        std::vector<bool> is_seen(cell_count());
        for (auto link = links_.links.rbegin(); link != links_.links.rend(); ++link)
        {
            const std::size_t cell = cell_number(link->row, link->column);
            link->is_last = is_seen[cell] ? 0 : 1;
            is_seen[cell] = true;
        }
    }

    std::size_t cell_count() const { return frame_.rows.count * frame_.columns.count; }
    std::size_t cell_number(std::size_t row, std::size_t column) const
    {
        return row * frame_.columns.count + column;
    }

    const TileFrame &frame_;
    Tracer &tracer_;
    Links links_;

  private:
    double per_x_;
    double per_y_;
};

/// Bounds only say which cells to try: their centres are tested on the sphere.
class NearestLinker final : public TileLinker
{
  public:
    NearestLinker(const TileFrame &frame, Tracer &tracer)
        : TileLinker(frame, tracer), ranks_(cell_count(), kUnseen)
    {
        if (!tracer.facts().is_lon_lat)
        {
            centres_.resize(cell_count());
            return;
        }
        for (std::size_t column = 0; column < frame.columns.count; ++column)
            meridians_.push_back(to_vector({frame.grid.centre_x(frame.columns.at(column)), 0}));
        for (std::size_t row = 0; row < frame.rows.count; ++row)
        {
            const double lat = frame.grid.centre_y(frame.rows.at(row));
            parallels_.push_back(to_vector({0, lat}));
            std::fill_n(&ranks_[cell_number(row, 0)], frame.columns.count,
                        std::abs(lat) <= 90 ? kOpen : kNoPlace);
        }
    }

    void add(const Footprint &footprint, std::size_t pixel, double rank) override
    {
        if (open_cells_ == 0 && rank >= worst_rank_)
            return;
        const double margin = frame_.tolerance * kStrayInTolerances;
        const auto try_cells = [&](double, const Envelope &box)
        {
            if (const CellBlock cells = cells_reached(box, 0.5); !cells.empty())
                claim(cells, footprint, pixel, rank);
        };
        // Near a pole the rough bounds hold many more cells than the outline does.
        if (tracer_.facts().is_lon_lat)
            if (const Envelope box = footprint.rough_bounds(); box.width() < kWidestRoughBounds)
                return for_each_copy(box.moved_east(box.min_x < -180 ? 360 : 0).padded(margin),
                                     try_cells);
        for_each_ring(tracer_.trace(footprint, frame_.tolerance), margin,
                      [&](Ring, double shift, const Envelope &box) { try_cells(shift, box); });
    }

    /// Of the links to one cell, the last has displaced the others.
    Links finish() override
    {
        if (links_.links.size() + open_cells_ > cell_count())
        {
            mark_last_links();
            keep_links([](const Link &own, std::size_t) { return own.is_last != 0; });
        }
        return std::move(links_);
    }

  private:
    static constexpr double kWidestRoughBounds = 5; // degrees of longitude
    // The ranks of cells without a pixel.
    static constexpr double kUnseen = INFINITY;
    static constexpr double kOpen = std::numeric_limits<double>::max();
    static constexpr double kNoPlace = -INFINITY;

    void claim(const CellBlock &cells, const Footprint &footprint, std::size_t pixel, double rank)
    {
        std::optional<Interior> interior;
        for (std::size_t row = cells.top; row < cells.bottom; ++row)
            for (std::size_t column = cells.left; column < cells.right; ++column)
            {
                double &best = ranks_[cell_number(row, column)];
                if (best == kUnseen)
                    best = locate(row, column);
                if (rank >= best || !(interior ? *interior : interior.emplace(footprint, &corners_))
                                         .holds(centre(row, column)))
                    continue;
                open_cells_ -= std::exchange(best, rank) == kOpen ? 1 : 0;
                worst_rank_ = std::max(worst_rank_, rank);
                link(pixel, row, column);
            }
    }

    double locate(std::size_t row, std::size_t column)
    {
        const std::optional<LonLat> place =
            tracer_.unproject({frame_.grid.centre_x(frame_.columns.at(column)),
                               frame_.grid.centre_y(frame_.rows.at(row))});
        if (place)
            centres_[cell_number(row, column)] = to_vector(*place);
        return place ? kOpen : kNoPlace;
    }

    Vector centre(std::size_t row, std::size_t column) const
    {
        if (!centres_.empty())
            return centres_[cell_number(row, column)];
        const Vector &parallel = parallels_[row];
        return {parallel.x * meridians_[column].x, parallel.x * meridians_[column].y, parallel.z};
    }

    CornerMemo corners_;
    std::vector<double> ranks_; ///< of the pixel that each cell shows
    double worst_rank_ = -INFINITY;
    std::size_t open_cells_ = cell_count();
    std::vector<Vector> centres_;   ///< of each cell; in longitude and latitude it follows from:
    std::vector<Vector> meridians_; ///< of each column, at the equator
    std::vector<Vector> parallels_; ///< of each row, at longitude 0
};

class AverageLinker final : public TileLinker
{
  public:
    using TileLinker::TileLinker;

    /// All rings go into one sum, so that a pixel has a single link to a cell.
    void add(const Footprint &footprint, std::size_t pixel, double rank) override
    {
        const bool is_night = rank == static_cast<double>(PixelClass::Night);
        const Outline &outline = tracer_.trace(footprint, frame_.tolerance);
        Envelope reach;
        for_each_ring(outline, 0, [&](Ring, double, const Envelope &box) { reach.add(box); });
        const CellBlock cells = cells_reached(reach, 0);
        if (cells.empty())
            return;

        coverage_.reset(cells.bottom - cells.top, cells.right - cells.left);
        for_each_ring(outline, 0,
                      [&](Ring ring, double shift, const Envelope &)
                      { cover(ring, shift, cells); });

        // A footprint that only touches a cell must not pass its flags on through rounding.
        const double least = kRounding * std::min(1.0, reach.height() / frame_.grid.cell_height);
        coverage_.for_each_cell(
            [&](std::size_t row, std::size_t column, double share)
            {
                const std::size_t cell = cell_number(cells.top + row, cells.left + column);
                if (share <= least)
                    return;
                link(pixel, cells.top + row, cells.left + column);
                links_.shares.push_back(static_cast<float>(share));
                are_night_.push_back(is_night);
                are_lit_[cell] = are_lit_[cell] || !is_night;
                add_depth(cell, share);
            });
    }

    Links finish() override
    {
        if (std::ranges::count(are_night_, true) > 0)
            keep_links([&](const Link &own, std::size_t i)
                       { return !are_night_[i] || !are_lit_[cell_number(own.row, own.column)]; });
        mark_last_links();
        assign_slots();
        return std::move(links_);
    }

  private:
    static constexpr double kRounding = 1e-9;
    static constexpr double kDeepestOverlap = 40; // a day's orbits all pass over a pole: 15 deep

    /// Nonsense for corners would otherwise take more memory than any machine has.
    void add_depth(std::size_t cell, double share)
    {
        depths_[cell] += static_cast<float>(share);
        if (const double deepest = kDeepestOverlap + static_cast<double>(frame_.granules - 1);
            depths_[cell] > deepest + 0.01)
            throw Error("the pixel corners look damaged: their footprints lie more than " +
                        format_number(deepest) + " deep, too many to average");
    }

    void cover(Ring ring, double shift, const CellBlock &cells)
    {
        const auto local = [&](const Point &point)
        {
            const Point cell = in_cells({point.x + shift, point.y});
            return Point{cell.x - static_cast<double>(cells.left),
                         cell.y - static_cast<double>(cells.top)};
        };
        Point from = local(ring.first[ring.size - 1]);
        for (const Point &vertex : ring)
        {
            const Point to = local(vertex);
            coverage_.add_side(from, to);
            from = to;
        }
    }

    void assign_slots()
    {
        std::vector<std::optional<std::uint16_t>> slots(cell_count());
        std::vector<std::uint16_t> spare;
        for (Link &link : links_.links)
        {
            std::optional<std::uint16_t> &slot = slots[cell_number(link.row, link.column)];
            if (!slot)
            {
                if (spare.empty())
                    spare.push_back(static_cast<std::uint16_t>(links_.slot_count++));
                slot = spare.back();
                spare.pop_back();
            }
            link.slot = *slot;
            if (link.is_last != 0)
                spare.push_back(link.slot);
        }
    }

    Coverage coverage_;
    std::vector<bool> are_night_; ///< of each link
    std::vector<bool> are_lit_ = std::vector<bool>(cell_count());
    std::vector<float> depths_ =
        std::vector<float>(cell_count()); ///< the sum of each cell's shares
};

} // namespace

std::unique_ptr<Linker> Linker::create(Resampling resampling, const TileFrame &frame,
                                       Tracer &tracer)
{
    if (resampling == Resampling::Nearest)
        return std::make_unique<NearestLinker>(frame, tracer);
    return std::make_unique<AverageLinker>(frame, tracer);
}

} // namespace s5l1b
