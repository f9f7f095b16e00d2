#include "support/swath.h"

#include <gtest/gtest.h>

#include <random>

namespace s5l1b::map_test
{
namespace
{

bool holds(const Corners &corners, double lon, double lat)
{
    return Interior(footprint_of(corners)).holds(to_vector({lon, lat}));
}

TEST(Footprint, HoldsTheSamePlacesWhateverTheOrderOfItsCorners)
{
    const Corners square = rectangle(10, 40, 11, 41);
    std::array<std::size_t, kCorners> order{0, 1, 2, 3};
    do
    {
        const Corners corners{square[order[0]], square[order[1]], square[order[2]],
                              square[order[3]]};
        for (const LonLat &place : rectangle(10.1, 40.1, 10.9, 40.9))
            EXPECT_TRUE(holds(corners, place.lon, place.lat));
        EXPECT_FALSE(holds(corners, 11.1, 40.5));
        EXPECT_FALSE(holds(corners, -169.5, -40.5)) << "the antipode";
    } while (std::next_permutation(order.begin(), order.end()));
}

TEST(Footprint, HasGreatCirclesForEdges)
{
    // Between 30 W and 30 E at 45 N, a great circle rises to atan(1 / cos 30) = 49.1066 degrees.
    const Corners corners = rectangle(-30, 10, 30, 45);
    EXPECT_TRUE(holds(corners, 0, 49.106));
    EXPECT_FALSE(holds(corners, 0, 49.107));
    EXPECT_GE(footprint_of(corners).rough_bounds().max_y, 49.1066);
}

TEST(Footprint, LeavesOutItsDent)
{
    Corners dart{{{0, 0}, {2, 1}, {0, 2}, {1, 1}}};
    for (std::size_t turn = 0; turn < kCorners; ++turn)
    {
        std::rotate(dart.begin(), dart.begin() + 1, dart.end());
        EXPECT_FALSE(holds(dart, 0.5, 1));
        EXPECT_TRUE(holds(dart, 1.5, 1));
        EXPECT_TRUE(holds(dart, 0.5, 0.35));
        EXPECT_TRUE(holds(dart, 0.5, 1.65));
    }
}

TEST(Footprint, MayBeATriangle)
{
    const Corners triangle{{{0, 0}, {0, 0}, {2, 0}, {0, 2}}};
    EXPECT_TRUE(holds(triangle, 0.5, 0.5));
    EXPECT_FALSE(holds(triangle, 3, 0));
}

TEST(Footprint, DoesNotExistWithoutFourSoundCorners)
{
    EXPECT_TRUE(footprint_of(rectangle(350, 0, 351, 1)).exists());
    for (const Corners &corners :
         {rectangle(0, 0, 1, kNaN), rectangle(0, 0, 1, 91), rectangle(-999, 0, 1, 1),
          rectangle(5, 5, 5, 5), rectangle(5, 5, 5, 6), rectangle(0, 0, 120, 1)})
        EXPECT_FALSE(footprint_of(corners).exists());
}

double area_of(const Outline &outline)
{
    double area = 0;
    for (const Ring &ring : outline)
        area += signed_area(ring);
    return area;
}

/// In square degrees of longitude and latitude, by the midpoint rule: what lies between the pole
/// and a great circle that passes it at `distance`, over `half_angle` to either side.
double area_to_pole(double distance, double half_angle)
{
    constexpr int kSteps = 100'000;
    double sum = 0;
    for (int step = 0; step < kSteps; ++step)
        sum += std::atan(std::tan(distance * kRadiansPerDegree) /
                         std::cos((step + 0.5) / kSteps * half_angle * kRadiansPerDegree));
    return 2 * half_angle * sum / kSteps / kRadiansPerDegree;
}

class LonLatOutline : public testing::Test
{
  protected:
    const Outline &trace(const Corners &corners)
    {
        return tracer_.trace(footprint_of(corners), 1e-4);
    }

    /// From the pole to the middle of an edge between corners at 89 degrees, 90 degrees apart.
    const double edge_distance_ =
        std::atan(std::tan(kRadiansPerDegree) * std::sqrt(0.5)) / kRadiansPerDegree;

  private:
    LonLatTracer tracer_{LonLatTracer::Vertices::OfEqualArea};
};

TEST_F(LonLatOutline, OfAnOrdinaryPixelIsItsCorners)
{
    const Outline &outline = trace(rectangle(10, 40, 10.125, 40.0625));
    ASSERT_EQ(outline.size(), 1U);
    EXPECT_EQ(outline[0].size(), kCorners);
    EXPECT_DOUBLE_EQ(area_of(outline), 0.125 * 0.0625);
}

TEST_F(LonLatOutline, IsSplitAt180)
{
    const Outline &outline = trace(rectangle(179.9375, 0, -179.875, 0.125));
    ASSERT_EQ(outline.size(), 2U);
    EXPECT_EQ(Envelope::of(outline[0]).max_x, 180);
    EXPECT_EQ(Envelope::of(outline[1]).min_x, -180);
    EXPECT_DOUBLE_EQ(signed_area(outline[0]), 0.0625 * 0.125);
    EXPECT_DOUBLE_EQ(signed_area(outline[1]), 0.125 * 0.125);
}

TEST_F(LonLatOutline, IsNotSplitWhereItOnlyTouches180)
{
    EXPECT_EQ(Envelope::of(trace(rectangle(179, 0, -180, 1))).min_x, 179);
    EXPECT_EQ(Envelope::of(trace(rectangle(180, 0, -179, 1))).max_x, -179);
}

TEST_F(LonLatOutline, IsClosedRoundEitherPole)
{
    for (const double lat : {89.0, -89.0})
    {
        const Outline &outline = trace({{{10, lat}, {100, lat}, {-170, lat}, {-80, lat}}});
        EXPECT_EQ(outline.size(), 1U);
        EXPECT_EQ(Envelope::of(outline).width(), 360);
        EXPECT_EQ(Envelope::of(outline).height(), 1);
        EXPECT_NEAR(area_of(outline), 4 * area_to_pole(edge_distance_, 45), 1e-5);
    }
}

TEST_F(LonLatOutline, FollowsThePoleFromACornerOrAnEdgeOnIt)
{
    const double quarter = area_to_pole(edge_distance_, 45);
    for (const double sign : {1.0, -1.0})
    {
        const double lat = 89 * sign;
        EXPECT_NEAR(area_of(trace({{{7, 90 * sign}, {135, lat}, {135, lat}, {-135, lat}}})),
                    quarter, 1e-5);
        EXPECT_NEAR(area_of(trace({{{0, lat}, {90, lat}, {90, lat}, {180, lat}}})), 2 * quarter,
                    1e-5);
    }
}

TEST_F(LonLatOutline, StaysInsideTheRoughBounds)
{
    std::mt19937 random(4); // NOLINT(cert-msc51-cpp): repeatable on purpose
    std::uniform_real_distribution<double> unit(-1, 1);
    for (int trial = 0; trial < 2000; ++trial)
    {
        const Vector centre = to_vector({180 * unit(random), 90 * unit(random)});
        const double size = 0.3 * std::abs(unit(random));
        Corners corners;
        for (LonLat &corner : corners)
            corner = to_lon_lat(centre + size * Vector{unit(random), unit(random), unit(random)});
        const Envelope bounds = footprint_of(corners).rough_bounds().padded(1e-4);
        for (const Ring &ring : trace(corners))
            for (const Point &point : ring)
                ASSERT_TRUE(meets_on_globe(bounds, {point.x, point.y, point.x, point.y})) << trial;
    }
}

} // namespace
} // namespace s5l1b::map_test
