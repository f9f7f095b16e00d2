#include "ground/edge_tree.h"

#include "base/error.h"

#include <gtest/gtest.h>
#include <ogr_api.h>
#include <ogr_geometry.h>

#include <optional>
#include <random>

namespace s5l1b
{
namespace
{

/// On a coarse lattice, so that edges are often level or in line, and vertices lie on edges.
std::vector<Point> lattice_ring(std::mt19937 &random, int corners, double radius, Point centre)
{
    std::uniform_real_distribution<double> share(0.4, 1);
    std::vector<Point> ring;
    for (int i = 0; i < corners; ++i)
    {
        const double reach = radius * share(random);
        const double angle = 6.283 * i / corners;
        ring.push_back({std::round(centre.x + reach * std::cos(angle)),
                        std::round(centre.y + reach * std::sin(angle))});
    }
    if (random() % 3 == 0)
        std::swap(ring[random() % ring.size()], ring[random() % ring.size()]);
    if (random() % 2 == 0)
        std::ranges::reverse(ring);
    return ring;
}

OGRPolygon polygon_for_geos(const std::vector<Ring> &rings)
{
    OGRPolygon polygon;
    for (const Ring &ring : rings)
    {
        OGRLinearRing line;
        for (const Point &point : ring)
            line.addPoint(point.x, point.y);
        line.closeRings();
        polygon.addRing(&line);
    }
    return polygon;
}

TEST(EdgeTree, AgreesWithGeos)
{
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    std::mt19937 random(1);
    int taken = 0;
    int refused = 0;
    for (int trial = 0; trial < 600; ++trial)
    {
        const std::vector<Point> shell = lattice_ring(random, 3 + trial % 50, 20, {0, 0});
        const std::vector<Point> hole = lattice_ring(random, 4, 4, {trial % 9 * 2.0, 0});
        std::vector<Ring> rings{shell, hole};
        rings.resize(1 + random() % 2);
        OGRPolygon polygon = polygon_for_geos(rings);
        std::optional<EdgeTree> tree;
        try
        {
            tree.emplace(rings);
        }
        catch (const Error &)
        {
            ASSERT_FALSE(polygon.IsValid()) << polygon.exportToWkt();
            ++refused;
            continue;
        }
        if (!polygon.IsValid()) // rings may touch more freely than GEOS lets them, but not cross
        {
            const char *const holes_are_cut_out[] = {"METHOD=STRUCTURE", nullptr};
            const std::unique_ptr<OGRGeometry> mended(polygon.MakeValid(holes_are_cut_out));
            ASSERT_NEAR(OGR_G_Area(OGRGeometry::ToHandle(mended.get())), polygon.get_Area(), 1e-9)
                << polygon.exportToWkt();
            continue;
        }
        const OGRPreparedGeometryUniquePtr geos(
            OGRCreatePreparedGeometry(OGRGeometry::ToHandle(&polygon)));
        std::vector<Point> probes = shell;
        for (int i = 0; i < 200; ++i)
            probes.push_back(
                {static_cast<double>(random() % 41) - 20, static_cast<double>(random() % 41) - 20});
        for (const Point &probe : probes)
        {
            OGRPoint point(probe.x, probe.y);
            ASSERT_EQ(tree->holds(probe),
                      OGRPreparedGeometryIntersects(geos.get(), OGRGeometry::ToHandle(&point)) != 0)
                << point.exportToWkt() << polygon.exportToWkt();
        }
        ++taken;
    }
    EXPECT_GT(taken, 100);
    EXPECT_GT(refused, 100);
}

} // namespace
} // namespace s5l1b
