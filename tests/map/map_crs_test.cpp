#include "support/swath.h"

#include <gtest/gtest.h>

namespace s5l1b::map_test
{
namespace
{

constexpr double kRadius = 6'371'000;
constexpr double kPi = 180 * kRadiansPerDegree;

std::string on_sphere(const std::string &projection)
{
    return "+proj=" + projection + " +R=6371000 +type=crs";
}

/// The area on the sphere: the excess of two triangles, by Van Oosterom and Strackee's formula.
double true_area(const Corners &corners)
{
    const auto excess = [&](std::size_t second)
    {
        const Vector a = to_vector(corners[0]);
        const Vector b = to_vector(corners[second]);
        const Vector c = to_vector(corners[second + 1]);
        return 2 * std::atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
    };
    return std::abs(excess(1) + excess(2)) * kRadius * kRadius;
}

struct Traced
{
    std::size_t rings = 0;
    double area = 0;
    Envelope envelope;
};

Traced trace(const std::string &crs, const Corners &corners)
{
    Tracer tracer(crs, {});
    const Outline &outline = tracer.trace(footprint_of(corners), 5);
    Traced traced{outline.size(), 0, Envelope::of(outline)};
    for (const Ring &ring : outline)
        traced.area += std::abs(signed_area(ring));
    return traced;
}

TEST(ProjectedOutline, KeepsItsAreaInEqualAreaProjections)
{
    const Corners on_seam = rectangle(-80.0625, 30, -79.9375, 30.0625);
    const Corners round_pole{{{10, 89.875}, {100, 89.75}, {-170, 89.875}, {-80.5, 89.9375}}};
    // The worst is the sinusoidal's seam, whose curve is closed by a straight side.
    for (const char *name : {"cea", "sinu", "laea +lat_0=90", "aea +lat_1=90 +lat_2=40"})
        for (const Corners &corners : {rectangle(10, 40, 11, 41), on_seam, round_pole})
            EXPECT_NEAR(trace(on_sphere(name + std::string(" +lon_0=100")), corners).area /
                            true_area(corners),
                        1, 4e-4)
                << name << " at " << corners[0].lat;
}

TEST(ProjectedOutline, IsSplitAtTheSeam)
{
    const Traced traced = trace(on_sphere("eqc +lon_0=100"), rectangle(-81, 0, -79, 1));
    EXPECT_EQ(traced.rings, 2U);
    EXPECT_NEAR(traced.envelope.width(), 2 * kPi * kRadius, 0.1);
}

TEST(ProjectedOutline, EndsAtTheHorizon)
{
    const std::string globe = on_sphere("ortho +lat_0=90");
    EXPECT_EQ(trace(globe, rectangle(0, -3, 1, -2)).rings, 0U);
    const Traced traced = trace(globe, rectangle(-0.5, -2, 0.5, 2));
    EXPECT_EQ(traced.rings, 1U);
    EXPECT_NEAR(traced.envelope.min_y, -kRadius * std::cos(0.5 * kRadiansPerDegree), 1);
}

TEST(ProjectedOutline, DoesNotCoverTheMapFromItsAntipode)
{
    const Corners round_south_pole{{{0, -89}, {90, -89}, {180, -89}, {-90, -89}}};
    for (const char *name : {"stere +lat_0=90", "laea +lat_0=90"})
        EXPECT_EQ(trace(on_sphere(name), round_south_pole).rings, 0U) << name;
}

TEST(ProjectedOutline, FillsMercatorUpToItsReachRoundAPole)
{
    const Traced traced = trace("EPSG:3857", {{{10, 89}, {100, 89}, {-170, 89}, {-80, 89}}});
    constexpr double kWorld = 2 * kPi * 6'378'137;
    EXPECT_NEAR(traced.envelope.max_y, kWorld, 2);
    // This close to the pole y = R ln(2 / colatitude). Along the square's edges the mean of
    // ln(1 / colatitude) exceeds the corners' by 2 G / pi - ln(2) / 2, with Catalan's constant G.
    const double mean_y =
        6'378'137 * (std::log(2 / kRadiansPerDegree) + 2 * 0.9159655942 / kPi - std::log(2) / 2);
    EXPECT_NEAR(traced.area / (kWorld * (kWorld - mean_y)), 1, 1e-4);
}

TEST(ProjectedOutline, IsClosedRoundARotatedPole)
{
    Tracer tracer("+proj=ob_tran +o_proj=longlat +o_lat_p=0 +lon_0=0 +R=6371000 +type=crs", {});
    const LonLat pole = tracer.unproject({0, 90}).value_or(LonLat{});
    const Outline &outline =
        tracer.trace(footprint_of(rectangle(pole.lon - 1, -1, pole.lon + 1, 1)), 1e-4);
    ASSERT_EQ(outline.size(), 1U);
    // In polar coordinates a square of side 2 has a mean radius of 4 asinh(1) / pi.
    EXPECT_NEAR(signed_area(outline[0]), 360 * 4 * std::asinh(1) / kPi, 0.1);
}

TEST(ProjectedOutline, SurvivesAMirroredMap)
{
    const Corners corners = rectangle(10, 40, 11, 41);
    EXPECT_NEAR(trace(on_sphere("cea +axis=wnu"), corners).area / true_area(corners), 1, 1e-6);
}

TEST(ProjectedBox, HoldsWhatLiesInsideItsSides)
{
    const Envelope cap =
        Tracer(on_sphere("aeqd +lat_0=90"), {}).envelope_of({-180, 60, 180, 90}, 5);
    EXPECT_NEAR(cap.max_x, kRadius * kPi / 6, 1);
    EXPECT_NEAR(cap.min_y, -kRadius * kPi / 6, 1);
    const Envelope disc = Tracer(on_sphere("ortho"), {}).envelope_of({-180, -90, 180, 90}, 5);
    EXPECT_NEAR(disc.width(), 2 * kRadius, 1);
}

TEST(ProjectedBox, RunsPast180InAnyGeographicCrs)
{
    const Envelope box = Tracer("+proj=longlat +ellps=GRS80 +pm=5 +type=crs", {})
                             .envelope_of({170, 0, -160, 10}, 1e-4);
    EXPECT_NEAR(box.min_x, 165, 1e-9);
    EXPECT_NEAR(box.max_x, 195, 1e-9);
}

TEST(PointTransformer, KnowsItsUnit)
{
    EXPECT_TRUE(PointTransformer("EPSG:4326", {}).facts().is_lon_lat);
    EXPECT_TRUE(PointTransformer("OGC:CRS84", {}).facts().is_lon_lat);
    EXPECT_NEAR(PointTransformer("EPSG:4807", {}).facts().period(), 400, 1e-9) << "grads";
    EXPECT_NEAR(PointTransformer("EPSG:2263", {}).facts().unit, 1200.0 / 3937, 1e-12)
        << "US survey feet";
}

TEST(PointTransformer, PutsTheEastingFirst)
{
    // EPSG:3035 lists the northing first, and has its false origin at 10 E, 52 N.
    const Point origin = PointTransformer("EPSG:3035", {}).project({10, 52}).value_or(Point{});
    EXPECT_NEAR(origin.x, 4'321'000, 2);
    EXPECT_NEAR(origin.y, 3'210'000, 2);
}

TEST(PointTransformer, MustBeAMap)
{
    EXPECT_EQ(error_of([] { PointTransformer("EPSG:4978", {}); }),
              "the CRS 'WGS 84' is neither geographic nor projected");
}

} // namespace
} // namespace s5l1b::map_test
