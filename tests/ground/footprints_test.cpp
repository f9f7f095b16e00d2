#include "support/swath.h"

#include <gtest/gtest.h>

namespace s5l1b::map_test
{
namespace
{

using Found = std::vector<std::size_t>;

/// The first scanline, their count, the first pixel and their count.
Found numbers_of(const std::optional<SwathWindow> &window)
{
    if (!window)
        return {};
    return {window->scanlines.start, window->scanlines.count, window->pixels.start,
            window->pixels.count};
}

std::shared_ptr<const Footprints> footprints_of(const std::vector<Corners> &all, std::size_t pixels)
{
    return Footprints::of(swath_of(all, pixels), {2});
}

/// A swath of centres alone, a quarter of a degree apart round the equator.
ArraySet centres_only(std::size_t scanlines, std::size_t pixels, std::size_t fill = SIZE_MAX)
{
    std::vector<double> lon;
    std::vector<double> lat;
    for (const Corners &corners : lattice(179, 2.5, 0.25, scanlines, pixels))
    {
        lat.push_back(lat.size() == fill ? kNaN : corners[0].lat + 0.125);
        lon.push_back(corners[0].lon + 0.125);
    }
    ArraySet swath;
    swath.cache = Cache::of_file("");
    swath.put(swath_array("longitude", Type::Float32, {scanlines, pixels}, lon));
    swath.put(swath_array("latitude", Type::Float32, {scanlines, pixels}, lat));
    return swath;
}

TEST(Footprints, GiveTheSmallestWindowThatMeetsABox)
{
    const auto footprints = footprints_of(lattice(10, 5, 0.25, 40, 8), 8);
    EXPECT_EQ(numbers_of(footprints->window_meeting({10.3, -0.1, 10.8, 1.1})),
              (Found{15, 6, 1, 3}));
    EXPECT_EQ(numbers_of(footprints->window_meeting({10.3, 4.8, 10.4, 4.9})), (Found{0, 1, 1, 1}));
    EXPECT_EQ(numbers_of(footprints->window_meeting({-180, -90, 180, 90})), (Found{0, 40, 0, 8}));
    EXPECT_EQ(numbers_of(footprints->window_meeting({12.01, 0, 9.99, 1})), Found{});
}

TEST(Footprints, MeetABoxOnlyWithTheirShapeAndNotTheirBounds)
{
    const auto diamond = footprints_of({{{{0, -1}, {1, 0}, {0, 1}, {-1, 0}}}}, 1);
    EXPECT_FALSE(diamond->window_meeting({0.6, 0.6, 2, 2}));
    EXPECT_TRUE(diamond->window_meeting({0.4, 0.4, 2, 2}));
    EXPECT_TRUE(diamond->window_meeting({-2, 0.4, 2, 0.5}))
        << "no corner of either is in the other";
}

TEST(Footprints, MeetABoxAcross180)
{
    const auto footprints = footprints_of(lattice(178.5, 1, 1, 2, 4), 4);
    EXPECT_EQ(numbers_of(footprints->window_meeting({179.9, 0.1, -179.4, 0.2})),
              (Found{0, 1, 1, 2}));
    EXPECT_EQ(numbers_of(footprints->window_meeting({-180, -0.2, -179.9, -0.1})),
              (Found{1, 1, 1, 1}));
}

TEST(Footprints, GiveTheLowestPixelThatHoldsAPoint)
{
    std::vector<Corners> all = lattice(10, 5, 0.25, 40, 8);
    all[39 * 8] = all[20 * 8 + 3];
    const auto footprints = footprints_of(all, 8);
    EXPECT_EQ(numbers_of(footprints->find_pixel_at({10.8, -0.1})), (Found{20, 1, 3, 1}));
    EXPECT_EQ(numbers_of(footprints->find_pixel_at({10.25, 0})), (Found{19, 1, 0, 1}))
        << "a corner";
    EXPECT_EQ(numbers_of(footprints->cut({{17, 9}, {2, 3}})->find_pixel_at({10.8, -0.1})),
              (Found{3, 1, 1, 1}));
}

TEST(Footprints, FindAPoleAtAnyLongitude)
{
    const auto footprints = footprints_of({{{{0, 90}, {0, 89}, {10, 88}, {20, 89}}}}, 1);
    EXPECT_EQ(numbers_of(footprints->find_pixel_at({-120, 90})), (Found{0, 1, 0, 1}));
}

TEST(Footprints, FindAPointBeyondTheLatitudesOfTheirCorners)
{
    for (const double side : {1.0, -1.0})
    {
        // The edge reaches atan(tan(20) / cos(40)) = 25.41 degrees.
        const auto wide = footprints_of({rectangle(0, 10 * side, 80, 20 * side)}, 1);
        EXPECT_EQ(numbers_of(wide->find_pixel_at({40, 25.4 * side})), (Found{0, 1, 0, 1}));
        const double lat = 36 * side;
        const auto cap = footprints_of({{{{0, lat}, {0, lat}, {120, lat}, {-120, lat}}}}, 1);
        EXPECT_EQ(numbers_of(cap->find_pixel_at({7, 89 * side})), (Found{0, 1, 0, 1}));
    }
}

TEST(Footprints, ReadNoLongitudesWhereLatitudesRuleAPointOut)
{
    ArraySet swath = swath_of(lattice(10, 80, 0.25, 160, 2), 2);
    const auto longitudes = std::make_shared<CountedArray>(swath.require("longitude_bounds"));
    swath.put(longitudes);
    EXPECT_EQ(numbers_of(Footprints::of(swath, {})->find_pixel_at({10.1, 45.1})),
              (Found{139, 1, 0, 1}));
    for (std::size_t scanline = 16; scanline < 128; ++scanline)
        EXPECT_EQ(longitudes->reads[scanline], 0) << scanline;
}

TEST(Footprints, HaveAnEnvelopeThatAnyPixelMayWiden)
{
    std::vector<Corners> all = lattice(10, 5, 0.25, 80, 2);
    all[40 * 2] = rectangle(9.75, -5.25, 10.25, -5);
    EXPECT_EQ(footprints_of(all, 2)->describe_extent(),
              "longitude 9.75 to 10.50, latitude -15.00 to 5.00");

    // A strip round the north pole, and then one in the middle that goes furthest south.
    all.assign(16, {{{0, 89.5}, {90, 89.5}, {180, 89.5}, {-90, 89.5}}});
    for (const double north : {10.0, -30.0, 10.0, 10.0})
        for (const Corners &corners : lattice(0, north, 0.25, 16, 1))
            all.push_back(corners);
    EXPECT_EQ(footprints_of(all, 1)->describe_extent(),
              "longitude -180.00 to 180.00, latitude -34.00 to 90.00");
}

TEST(Footprints, GiveTheirExtentForAPointOutside)
{
    const auto footprints = footprints_of(lattice(178.5, 1, 1, 2, 4), 4);
    EXPECT_EQ(error_of(
                  [&] {
                      footprints->refuse_point({0.5, 179.0 / 2});
                  }),
              "the point 0.5,89.5 (longitude,latitude) is outside the swath, which spans longitude "
              "178.50 to -177.50 across 180, latitude -1.00 to 1.00");
}

TEST(Footprints, NameWhatIsMissing)
{
    EXPECT_EQ(error_of([] { footprints_of({rectangle(kNaN, 0, 1, 1)}, 1); }),
              "no pixel has a place on the ground: latitude_bounds and longitude_bounds are all "
              "fill, or enclose no area");
    ArraySet swath = centres_only(1, 5);
    EXPECT_NE(error_of([&] { Footprints::of(swath, {}); }).find("at least 2 scanlines"),
              std::string::npos);
    swath.leave_out(swath.require("latitude")->info(), "it was dropped");
    EXPECT_EQ(error_of([&] { Footprints::of(swath, {}); }),
              "the pixels have no place on the ground: there are no corners and no latitude: "
              "latitude is not "
              "available: it was dropped");
}

TEST(Footprints, AreEstimatedFromCentresRoundAFill)
{
    constexpr std::size_t kPixels = 7;
    constexpr std::size_t kFill = 16 * kPixels + 3; // where two strips meet
    const auto footprints = Footprints::of(centres_only(20, kPixels, kFill), {});
    EXPECT_TRUE(footprints->corners_estimated());

    const std::vector<Corners> truth = lattice(179, 2.5, 0.25, 20, kPixels);
    for (std::size_t i = 0; i < truth.size(); ++i)
    {
        const Footprint footprint =
            footprints->strip(footprints->strip_of(i / kPixels)).at(i / kPixels, i % kPixels);
        ASSERT_EQ(footprint.exists(), i != kFill) << i;
        if (!footprint.exists())
            continue;
        const Envelope bounds = footprint.rough_bounds();
        EXPECT_NEAR(lon_near(bounds.min_x, 180), truth[i][0].lon, 2e-4) << i;
        EXPECT_NEAR(bounds.min_y, truth[i][0].lat, 2e-4) << i;
        EXPECT_NEAR(bounds.width(), 0.25, 4e-4) << i;
        EXPECT_NEAR(bounds.height(), 0.25, 4e-4) << i;
    }
}

} // namespace
} // namespace s5l1b::map_test
