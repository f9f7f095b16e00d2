#include "ground/footprint_mean.h"

#include "array/views.h"
#include "base/debug.h"
#include "ground/corners.h"

#include <set>

namespace s5l1b
{
namespace
{

constexpr std::size_t kPixelsAveragedAtOnce = 2000; // few, since each may cost a raster's block
constexpr std::size_t kMostSquares = 2048;          // 32 MB
// With these the mean of a random mask, the hardest case, is right to 2 % on average.
constexpr double kFewestCellsAcross = 40; // of a thinned raster
constexpr double kPointsPerCellAcross = 12;
constexpr double kMostPoints = 1000;
constexpr int kPointsIfBent = 401;
constexpr double kMostBend = 0.01; // of a footprint's size

/// Visits an odd `count` of points in a quadrangle. They form a Fibonacci lattice, which has no
/// rows to beat with the raster's.
template <class Visit>
void spread_over(const Directions &corners, int count, Visit visit)
{
    constexpr std::uint32_t kGoldenStep = 0x9E3779B9; // of 2^32
    const auto [a, b, c, d] = corners;
    std::uint32_t phase = (1U << 31) - static_cast<std::uint32_t>(count / 2) * kGoldenStep;
    for (int i = 0; i < count; ++i, phase += kGoldenStep)
    {
        const double along = (i + 0.5) * (1.0 / count);
        visit(a + along * (b - a) + phase * 0x1p-32 * (d - a + along * (a - b + c - d)));
    }
}

Point place_towards(const Vector &direction)
{
    const LonLat place = to_lon_lat(direction);
    return {place.lon, place.lat};
}

/// Finds the means of one piece, and keeps the cells that it has read.
class Averager
{
  public:
    explicit Averager(const GroundField &field) : field_(field), extent_(field.raster->extent) {}

    /// `cells` has the places in the raster of the four corners, and then of their middle.
    float mean_over(const Footprint &footprint, const Point *cells)
    {
        Directions corners;
        Point bend = cells[kCorners];
        for (std::size_t i = 0; i < kCorners; ++i)
        {
            corners.at(i) = {cells[i].x, cells[i].y};
            bend = {bend.x - cells[i].x / kCorners, bend.y - cells[i].y / kCorners};
        }
        const Envelope box = Ring{cells, kCorners}.envelope();
        if (std::abs(bend.x) <= kMostBend * box.width() &&
            std::abs(bend.y) <= kMostBend * box.height())
        {
            int step = 1; // odd, so as not to beat with a chequerboard
            while (std::min({box.width(), box.height(), 1e6}) >=
                   kFewestCellsAcross * (2 * step + 1))
                step = 2 * step + 1;
            const double count = kPointsPerCellAcross * (box.width() + box.height() + 2);
            if (box.meets(extent_))
                spread_over(corners, static_cast<int>(std::min(count, kMostPoints)) | 1,
                            [&](const Vector &at) {
                                add({at.x, at.y}, step);
                            });
            return take_mean();
        }
        // At a pole, and across the raster's seam or horizon, each point is placed by itself.
        std::vector<Point> places;
        if (std::any_of(cells, cells + kCorners, [](const Point &at) { return !std::isnan(at.x); }))
            spread_over(footprint.directions(nullptr), kPointsIfBent,
                        [&](const Vector &at) { places.push_back(place_towards(at)); });
        return mean_at(places);
    }

    float mean_at(std::span<Point> places)
    {
        field_.raster->locate(places);
        for (const Point &cell : places)
            add(cell, 1);
        return take_mean();
    }

  private:
    static constexpr int kSide = GroundRaster::kSide;
    using SquareKey = std::array<int, 3>; ///< step, and column and row among the squares

    void add(const Point &at, int step)
    {
        if (!(at.x >= 0 && at.x < extent_.max_x && at.y >= 0 && at.y < extent_.max_y))
            return;
        const int column = static_cast<int>(at.x) / step;
        const int row = static_cast<int>(at.y) / step;
        if (step != key_[0] || column / kSide != key_[1] || row / kSide != key_[2])
            go_to({step, column / kSide, row / kSide});
        if (const float value = square_[row % kSide * kSide + column % kSide]; std::isfinite(value))
        {
            sum_ += value;
            ++count_;
        }
    }

    void go_to(const SquareKey &key)
    {
        if (squares_.size() > kMostSquares)
            squares_.clear();
        const auto [entry, is_new] = squares_.try_emplace(key_ = key);
        square_ = entry->second.data();
        if (const auto [step, column, row] = key; is_new)
            field_.raster->read(field_.band, column * kSide * step, row * kSide * step, step,
                                entry->second);
        if (is_new && field_.prepare)
            field_.prepare(entry->second);
    }

    float take_mean()
    {
        const int count = std::exchange(count_, 0);
        return count > 0 ? static_cast<float>(std::exchange(sum_, 0) / count) : NAN;
    }

    const GroundField &field_;
    Envelope extent_;
    std::map<SquareKey, GroundRaster::Square> squares_;
    SquareKey key_{};
    const float *square_ = nullptr;
    double sum_ = 0;
    int count_ = 0;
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
        CornerMemo memo;
        for (const Footprint &footprint : footprints)
            if (footprint.exists())
            {
                for (std::size_t i = 0; i < kCorners; ++i)
                    cells.push_back({footprint.corner(i).lon, footprint.corner(i).lat});
                const auto [a, b, c, d] = footprint.directions(&memo);
                cells.push_back(place_towards(a + b + c + d));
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
        if (lacking_ > 0 && field_.warning)
            if (const auto text = field_.warning(std::exchange(lacking_, 0), placed_);
                !text.empty())
                report(CE_Warning, CPLE_AppDefined, field_.raster->path, text);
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
