#include "host/area.h"

#include "base/error.h"
#include "base/text.h"
#include "ground/lon_lat_tracer.h"
#include "ground/sphere.h"
#include "host/polygon_index.h"
#include "host/polygons.h"

#include <array>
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

class PolygonArea final : public Area
{
  public:
    explicit PolygonArea(const Polygons &polygons)
        : to_crs_(transformation(wgs84(), polygons.crs)),
          index_(*polygons.shape, wrapping_of(polygons.crs, *to_crs_)),
          bounds_(box_round(index_.envelope(), *transformation(polygons.crs, wgs84())))
    {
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
                kept[i] = index_.holds(near[next++]) ? 1 : 0;
    }

  private:
    mutable std::mutex mutex_; ///< PROJ shares no object between threads
    std::unique_ptr<OGRCoordinateTransformation> to_crs_;
    PolygonIndex index_;
    LonLatBox bounds_;
};

CacheKey digest_of(const Polygons &polygons)
{
    const OGRGeometry &shape = *polygons.shape;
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
        return AreaSource{std::make_shared<PolygonArea>(polygons), polygons.files,
                          digest_of(polygons)};
    };
    return in_context(describe_area(options), read);
}

} // namespace s5l1b
