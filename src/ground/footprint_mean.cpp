#include "ground/footprint_mean.h"

#include "array/views.h"
#include "base/job.h"
#include "ground/corners.h"

#include <set>

namespace s5l1b
{
namespace
{

constexpr std::size_t kPixelsAveragedAtOnce = 2000; // few, since each may cost a raster's block
constexpr std::size_t kMostSquares = 2048;          // 32 MB
constexpr double kMostBend = 0.01;                  // of a footprint's size

// With these three the mean of a random mask, the hardest case, is right to 2 % on average.
constexpr double kFewestCellsAcross = 40; // of a thinned raster
constexpr int kPointsIfBent = 401;
int points_for(double width_and_height)
{
    const double count = std::min(24 + 12 * width_and_height, 80 + 5 * width_and_height);
    return static_cast<int>(std::min(count, 1000.0)) | 1;
}

/// An odd `count` of points in a quadrangle. A Fibonacci lattice has no rows to beat with a
/// raster's.
struct Lattice
{
    Lattice(const Directions &corners, int points)
        : count(points), start(corners[0]), along(1.0 / count * (corners[1] - start)),
          across(0x1p-32 * (corners[3] - start)),
          twist(0x1p-32 / count * (start - corners[1] + corners[2] - corners[3]))
    {
    }

    Vector operator[](int i) const
    {
        constexpr std::uint32_t kGoldenStep = 0x9E3779B9; // of 2^32
        const double phase = (1U << 31) + static_cast<std::uint32_t>(i - count / 2) * kGoldenStep;
        return start + (i + 0.5) * along + phase * (across + (i + 0.5) * twist);
    }

    int count;
    Vector start, along, across, twist;
};

Point place_towards(const Vector &direction)
{
    const LonLat place = to_lon_lat(direction);
    return {place.lon, place.lat};
}

Point middle_of(const Footprint &footprint, std::span<const Point> at)
{
    constexpr double kWidestFlat = 1; // degrees, over which edges bend by far less than kMostBend
    if (const Envelope box = Envelope::of(at); box.width() + box.height() < kWidestFlat)
        return {(at[0].x + at[1].x + at[2].x + at[3].x) / 4,
                (at[0].y + at[1].y + at[2].y + at[3].y) / 4};
    const auto [a, b, c, d] = footprint.directions(nullptr);
    return place_towards(a + b + c + d);
}

/// Finds the means of one piece, and keeps the cells that it has read.
class Averager
{
  public:
    explicit Averager(const GroundField &field) : field_(field) {}

    /// `cells` has the places in the raster of the four corners, and then of their middle.
    float mean_over(const Footprint &footprint, const Point *cells)
    {
        const auto [a, b, c, d, middle] =
            std::array{cells[0], cells[1], cells[2], cells[3], cells[4]};
        const Envelope box = Envelope::of(std::span(cells, kCorners));
        if (std::abs(middle.x - (a.x + b.x + c.x + d.x) / 4) <= kMostBend * box.width() &&
            std::abs(middle.y - (a.y + b.y + c.y + d.y) / 4) <= kMostBend * box.height())
        {
            if (!box.meets(field_.raster->extent))
                return NAN;
            unsigned step = 1; // odd, so as not to beat with a chequerboard
            while (std::min({box.width(), box.height(), 1e6}) >=
                   kFewestCellsAcross * (2 * step + 1))
                step = 2 * step + 1;
            const Lattice lattice({{{a.x, a.y}, {b.x, b.y}, {c.x, c.y}, {d.x, d.y}}},
                                  points_for(box.width() + box.height()));
            return mean_of(lattice, lattice.count, step);
        }
        // At a pole, and across the raster's seam or horizon, each point is placed by itself.
        std::vector<Point> places;
        const Lattice lattice(footprint.directions(nullptr), kPointsIfBent);
        for (int i = 0; i < lattice.count && !box.empty(); ++i)
            places.push_back(place_towards(lattice[i]));
        return mean_at(places);
    }

    float mean_at(std::span<Point> places)
    {
        field_.raster->locate(places);
        return mean_of(places.data(), static_cast<int>(places.size()), 1);
    }

  private:
    static constexpr unsigned kSide = GroundRaster::kSide;

    template <class Points>
    float mean_of(const Points &points, int count, unsigned step)
    {
        const Envelope extent = field_.raster->extent;
        const float *square = nullptr;
        std::array<unsigned, 2> held{~0U, ~0U};
        double sum = 0;
        int found = 0;
        for (int i = 0; i < count; ++i)
        {
            const auto at = points[i];
            if (!(at.x >= 0 && at.x < extent.max_x && at.y >= 0 && at.y < extent.max_y))
                continue;
            auto column = static_cast<unsigned>(at.x);
            auto row = static_cast<unsigned>(at.y);
            if (step > 1)
            {
                column /= step;
                row /= step;
            }
            if (column / kSide != held[0] || row / kSide != held[1])
                square = square_at(held = {column / kSide, row / kSide}, step);
            if (const float value = square[row % kSide * kSide + column % kSide];
                std::isfinite(value))
            {
                sum += value;
                ++found;
            }
        }
        return found > 0 ? static_cast<float>(sum / found) : NAN;
    }

    const float *square_at(const std::array<unsigned, 2> &place, unsigned step)
    {
        if (squares_.size() > kMostSquares)
            squares_.clear();
        const auto [entry, is_new] = squares_.try_emplace({place[0], place[1], step});
        const auto cells = [step](unsigned count) { return static_cast<int>(count * step); };
        if (is_new)
            field_.raster->read(field_.band, cells(place[0] * kSide), cells(place[1] * kSide),
                                cells(1), entry->second);
        if (is_new && field_.prepare)
            field_.prepare(entry->second);
        return entry->second.data();
    }

    const GroundField &field_;
    std::map<std::array<unsigned, 3>, GroundRaster::Square> squares_;
};

class MeanFinder
{
  public:
    MeanFinder(const ArraySet &swath, GroundField field)
        : field_(std::move(field)), longitudes_(swath.require(Role::Longitude)),
          latitudes_(swath.require(Role::Latitude)),
          unread_(element_count(latitudes_->info().shape()))
    {
        if ((swath.find(Role::CornerLongitudes) && swath.find(Role::CornerLatitudes)) ||
            std::ranges::min(latitudes_->info().shape()) > 1)
            corners_.emplace(swath);
    }
    ~MeanFinder() { warn(); }

    /// `window` is a piece, of whole scanlines.
    void find(const Window &window, std::span<float> means)
    {
        const std::vector<Footprint> footprints =
            corners_ ? corners_->read(window[0]) : std::vector<Footprint>(means.size());
        std::vector<Point> cells;
        for (const Footprint &footprint : footprints)
            if (footprint.exists())
            {
                for (std::size_t i = 0; i < kCorners; ++i)
                    cells.push_back({footprint.corner(i).lon, footprint.corner(i).lat});
                cells.push_back(middle_of(footprint, std::span(cells).last(kCorners)));
            }
        field_.raster->locate(cells);

        const bool needs_centres = !std::ranges::all_of(footprints, &Footprint::exists);
        const Buffer<double> east = needs_centres ? longitudes_->doubles(window) : Buffer<double>();
        const Buffer<double> north = needs_centres ? latitudes_->doubles(window) : Buffer<double>();
        Averager averager(field_);
        std::size_t placed = 0;
        std::size_t lacking = 0;
        std::ranges::fill(means, NAN);
        for (std::size_t i = 0, next = 0; i < means.size(); ++i)
        {
            if (footprints[i].exists())
                means[i] = averager.mean_over(footprints[i], &cells[(kCorners + 1) * next++]);
            else if (Point centre{east[i], north[i]}; is_on_earth({centre.x, centre.y}))
                means[i] = averager.mean_at({&centre, 1});
            else
                continue;
            ++placed;
            lacking += std::isnan(means[i]) ? 1 : 0;
        }

        const std::lock_guard lock(mutex_);
        if (!counted_.insert(window[0].start).second)
            return;
        placed_ += placed;
        lacking_ += lacking;
        if ((unread_ -= means.size()) == 0)
            warn();
    }

  private:
    void warn()
    {
        auto &[placed, lacking] =
            *field_.raster->bands[static_cast<std::size_t>(field_.band)].tally;
        const std::size_t own = std::exchange(placed_, 0);
        placed += own;
        lacking += std::exchange(lacking_, 0);
        if (own == 0 || lacking == 0 || !field_.warning)
            return;
        const std::string text = field_.warning(lacking, placed);
        Job::warn(text.empty() ? "" : field_.raster->path + ": " + text, &placed);
    }

    GroundField field_;
    ArrayPtr longitudes_;
    ArrayPtr latitudes_;
    std::optional<CornerSource> corners_;
    std::mutex mutex_;              ///< for the counts
    std::set<std::size_t> counted_; ///< the pieces, by their first scanline
    std::size_t unread_;
    std::size_t placed_ = 0;
    std::size_t lacking_ = 0;
};

} // namespace

ArrayPtr footprint_means(ArrayInfo info, const ArraySet &swath, GroundField field)
{
    info.dimensions = swath.require(Role::Latitude)->info().dimensions;
    const std::size_t width = info.dimensions[1].size;
    info.set_block({ceil_div(kPixelsAveragedAtOnce, width), width});
    info.piece = info.block;
    const CacheKey key = swath.key.with("mean", field.raster->path, info.name);
    const auto compute = [finder = std::make_shared<MeanFinder>(swath, std::move(field))](
                             const Window &window, void *values, const ReadContext &) {
        finder->find(window, {static_cast<float *>(values), element_count(window)});
    };
    return remembered(computed_array(std::move(info), compute), swath.cache, key);
}

} // namespace s5l1b
