#include "base/error.h"
#include "base/text.h"
#include "ground/lon_lat_tracer.h"
#include "host/opening.h"
#include "host/polygons.h"

#include <cpl_quad_tree.h>

#include <mutex>

namespace s5l1b
{
namespace
{

std::unique_ptr<OGRCoordinateTransformation> transformation(const OGRSpatialReference &from,
                                                            const OGRSpatialReference &to)
{
    std::unique_ptr<OGRCoordinateTransformation> how(OGRCreateCoordinateTransformation(&from, &to));
    if (!how)
        throw Error(std::string("its CRS can't be related to WGS 84: ") + CPLGetLastErrorMsg());
    return how;
}

Wrapping wrapping_of(const OGRSpatialReference &crs, OGRCoordinateTransformation &to_crs)
{
    if (crs.IsGeographic() != 0)
    {
        const double turn = std::round(2 * kPi / crs.GetAngularUnits() * 1e6) / 1e6;
        return {turn, turn / 4};
    }
    std::array<Point, 4> at{{{11, 10}, {11, 50}, {12, 10}, {12, 50}}};
    reproject(at, to_crs);
    const double degree = at[2].x - at[0].x;
    const double bend = std::abs(at[1].x - at[0].x) + std::abs(at[3].x - at[2].x);
    return {bend < 1e-9 * degree ? 360 * degree : 0};
}

/// From a lattice over the envelope, with a margin of its largest step. The whole world where the
/// envelope leaves it.
LonLatBox box_round(const Envelope &envelope, OGRCoordinateTransformation &to_degrees)
{
    constexpr std::size_t kSide = 65;
    constexpr double kLeastMargin = 1e-3; // degrees, for datums that are shifted in several ways
    std::vector<Point> nodes;
    for (std::size_t row = 0; row < kSide; ++row)
        for (std::size_t column = 0; column < kSide; ++column)
            nodes.push_back(
                {envelope.min_x + envelope.width() * static_cast<double>(column) / (kSide - 1),
                 envelope.min_y + envelope.height() * static_cast<double>(row) / (kSide - 1)});
    reproject(nodes, to_degrees);

    Envelope all;
    Point margin{kLeastMargin, kLeastMargin};
    for (std::size_t i = 0; i < nodes.size(); ++i)
    {
        if (std::isnan(nodes[i].x))
            return {-180, -90, 180, 90};
        const std::size_t left = i % kSide > 0 ? i - 1 : i;
        const std::size_t below = i >= kSide ? i - kSide : i;
        nodes[i].x = lon_near(nodes[i].x, nodes[left < i ? left : below].x);
        all.add(nodes[i]);
        for (const std::size_t other : {left, below})
            margin = {std::max(margin.x, std::abs(nodes[i].x - nodes[other].x)),
                      std::max(margin.y, std::abs(nodes[i].y - nodes[other].y))};
    }
    LonLatBox box{-180, std::max(all.min_y - margin.y, -90.0), 180,
                  std::min(all.max_y + margin.y, 90.0)};
    if (box.south > -90 && box.north < 90 && all.width() + 2 * margin.x < 360)
    {
        box.west = lon_near(all.min_x - margin.x, 0);
        box.east = lon_near(all.max_x + margin.x, 0);
    }
    return box;
}

CPLRectObj rectangle_of(const Envelope &box)
{
    return {box.min_x, box.min_y, box.max_x, box.max_y};
}

/// Its polygons may overlap, run on past 180 degrees, or jump across it.
class PolygonArea final : public Area
{
  public:
    explicit PolygonArea(const Polygons &all) : to_crs_(transformation(wgs84(), all.crs))
    {
        const Wrapping wrapping = wrapping_of(all.crs, *to_crs_);
        if (const double period = wrapping.period; period > 0)
            turns_ = {0, period, -period, 2 * period, -2 * period};
        for (const OGRPolygon *polygon : all.shape)
            for (const EdgeTree &tree : polygons_.emplace_back(trees_of(*polygon, wrapping)))
                envelope_.add(tree.envelope());
        bounds_ = box_round(envelope_, *transformation(all.crs, wgs84()));

        const CPLRectObj whole = rectangle_of(envelope_);
        by_envelope_.reset(CPLQuadTreeCreate(&whole, nullptr));
        for (Trees &polygon : polygons_)
            for (const EdgeTree &tree : polygon)
            {
                const CPLRectObj own = rectangle_of(tree.envelope());
                CPLQuadTreeInsertWithBounds(by_envelope_.get(), &polygon, &own);
            }
    }

    LonLatBox bounds() const override { return bounds_; }

    void keep_inside(const float *lon, const float *lat,
                     std::span<std::uint8_t> kept) const override
    {
        const Envelope box = unwrapped(bounds_);
        std::vector<Point> near;
        for (std::size_t i = 0; i < kept.size(); ++i)
        {
            const double x = lon_near(lon[i], 0);
            if (kept[i] != 0 && is_on_earth({lon[i], lat[i]}) &&
                meets_on_globe({x, lat[i], x, lat[i]}, box))
                near.push_back({x, lat[i]});
            else
                kept[i] = 0;
        }
        {
            const std::lock_guard lock(mutex_);
            reproject(near, *to_crs_);
        }
        for (std::size_t i = 0, next = 0; i < kept.size(); ++i)
            if (kept[i] != 0)
                kept[i] = holds(near[next++]) ? 1 : 0;
    }

  private:
    using Trees = std::vector<EdgeTree>; ///< of one polygon

    bool holds(const Point &point) const
    {
        const auto is_in_ring = [&](const EdgeTree &tree)
        {
            const auto is_held = [&](double turn) { return tree.holds({point.x + turn, point.y}); };
            return std::ranges::any_of(turns_, is_held);
        };
        const auto is_in_polygon = [&](const void *trees)
        { return std::ranges::count_if(*static_cast<const Trees *>(trees), is_in_ring) % 2 != 0; };
        for (const double turn : turns_)
            if (const Envelope place{point.x + turn, point.y, point.x + turn, point.y};
                envelope_.holds(place))
            {
                const CPLRectObj sought = rectangle_of(place);
                int count = 0;
                const std::unique_ptr<void *, void (*)(void *)> found(
                    CPLQuadTreeSearch(by_envelope_.get(), &sought, &count), VSIFree);
                if (std::any_of(found.get(), found.get() + count, is_in_polygon))
                    return true;
            }
        return false;
    }

    mutable std::mutex mutex_; ///< PROJ shares no object between threads
    std::unique_ptr<OGRCoordinateTransformation> to_crs_;
    std::vector<double> turns_{0}; ///< what may be added to an x
    std::vector<Trees> polygons_;
    Envelope envelope_;
    std::unique_ptr<CPLQuadTree, void (*)(CPLQuadTree *)> by_envelope_{nullptr, CPLQuadTreeDestroy};
    LonLatBox bounds_;
};

CacheKey digest_of(const Polygons &polygons)
{
    const OGRGeometry &shape = polygons.shape; // a collection hides this export in newer GDALs
    std::string bytes(shape.WkbSize(), '\0');
    shape.exportToWkb(wkbNDR, reinterpret_cast<unsigned char *>(bytes.data()));
    const char *const format[] = {"FORMAT=WKT2_2019", nullptr};
    char *wkt = nullptr;
    polygons.crs.exportToWkt(&wkt, format);
    const std::unique_ptr<char, void (*)(void *)> owner(wkt, VSIFree);
    return CacheKey().with(std::hash<std::string>()(bytes + (wkt != nullptr ? wkt : "")));
}

} // namespace

AreaSource read_area(const Options &options)
{
    const std::string &text = options.area.value();
    const auto read = [&]
    {
        const CPLErrorStateBackuper earlier_state;
        const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
        const bool is_file = std::ranges::count(options.paths, "AREA") > 0;
        const Polygons polygons = is_file ? polygons_of_file(text) : polygons_of_wkt(text);
        if (polygons.vertices == 0)
            throw Error("it holds no polygon");
        return AreaSource{std::make_shared<PolygonArea>(polygons), polygons.files,
                          digest_of(polygons)};
    };
    return in_context(describe_area(options), read);
}

} // namespace s5l1b
