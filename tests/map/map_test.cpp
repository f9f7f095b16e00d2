#include "support/swath.h"

#include <gtest/gtest.h>

#include <numeric>

namespace s5l1b::map_test
{
namespace
{

using Values = std::vector<double>;
using Transform = std::array<double, 6>;

const char *const kLonLat = "EPSG:4326";
constexpr double kSide = 0.0625; // of a pixel: exact in a float, and small enough to be straight

void expect_values(const Values &actual, const Values &expected)
{
    ASSERT_EQ(actual.size(), expected.size());
    for (std::size_t i = 0; i < actual.size(); ++i)
        if (std::isnan(expected[i]))
            ASSERT_TRUE(std::isnan(actual[i])) << i;
        else
            ASSERT_NEAR(actual[i], expected[i], 1e-6 * std::abs(expected[i])) << i;
}

/// Adds a `photon_radiance` whose values count up from 0.
std::shared_ptr<CountedArray> add_radiance(ArraySet &swath, std::size_t channels)
{
    Shape shape = swath.require("index")->info().shape();
    shape.push_back(channels);
    Values values(element_count(shape));
    std::iota(values.begin(), values.end(), 0);
    auto radiance = std::make_shared<CountedArray>(
        swath_array("photon_radiance", Type::Float32, shape, values));
    swath.put(radiance);
    return radiance;
}

TEST(Grid, LiesOnMultiplesOfTheResolution)
{
    const Grid grid = Grid::covering({0.3, -0.25, 0.7, 0.3}, 0.1);
    EXPECT_EQ(grid.west, 0.3);
    EXPECT_EQ(grid.north, 0.3);
    EXPECT_EQ(grid.columns, 4U);
    EXPECT_EQ(grid.rows, 6U);
}

TEST(Grid, HasALimit)
{
    EXPECT_EQ(Grid::covering({0, 0, 2'147'483'647, 1}, 1).columns, 2'147'483'647U);
    for (const double resolution : {1e-7, 1e-320})
        EXPECT_NE(error_of(
                      [&] {
                          Grid::covering({-180, 0, 180, 1}, resolution);
                      })
                      .find("too fine"),
                  std::string::npos);
}

TEST(Map, ShowsThePixelAtEachCentre)
{
    std::vector<Corners> all = lattice(10, 50, kSide, 2, 2);
    all[2][1].lat = kNaN;
    const Map map = map_of(swath_of(all, 2), options_for(kLonLat, kSide / 2));
    EXPECT_EQ(map.geotransform(), (Transform{10, kSide / 2, 0, 50, 0, -kSide / 2}));
    EXPECT_EQ(read_all(map.arrays(), "index"),
              (Values{0, 0, 1, 1, 0, 0, 1, 1, -1, -1, 3, 3, -1, -1, 3, 3}));
    EXPECT_EQ(read_all(map.arrays(), "x").front(), 10 + kSide / 4);
    EXPECT_EQ(read_all(map.arrays(), "y").back(), 50 - 1.75 * kSide);
    EXPECT_THROW(map.arrays().require("latitude_bounds"), Absent);
}

TEST(Map, ShowsAPixelAcross180AtBothEndsOfABoxRoundTheWorld)
{
    MapOptions options = options_for(kLonLat, 0.5);
    options.bbox = {179.5, 0, 179, 0.5};
    const Values index = read_all(
        map_of(swath_of({{{{-179.5, 0}, {-179.5, 0.5}, {178.5, 0.5}, {178.5, 0}}}}, 1), options)
            .arrays(),
        "index");
    Values expected(719, -1);
    expected[0] = expected[1] = expected[718] = 0;
    EXPECT_EQ(index, expected);
}

TEST(Map, ShowsTheLowestOfOverlappingPixels)
{
    const ArraySet swath = swath_of({rectangle(1, 0, 3, 1), rectangle(0, 0, 4, 1)}, 1);
    MapOptions options = options_for(kLonLat, 1);
    options.bbox = {0, 0, 4, 1};
    EXPECT_EQ(read_all(map_of(swath, options).arrays(), "index"), (Values{1, 0, 0, 1}));
}

TEST(Map, CombinesByEachArraysRule)
{
    // The pixels cover 1/8, 1/2 and 1/4 of one cell.
    ArraySet swath =
        swath_of({rectangle(0, 0, kSide / 8, kSide), rectangle(kSide / 8, 0, kSide * 5 / 8, kSide),
                  rectangle(kSide * 5 / 8, 0, kSide * 7 / 8, kSide)},
                 3);
    const Values cube{7, 7, kNaN, 14, kNaN, kNaN, 21, 4, kNaN};
    swath.put(swath_array("photon_radiance", Type::Float32, {1, 3, 3}, cube));
    swath.put(swath_array("noise", Type::Float32, {1, 3, 3}, cube, Combine::Quadrature));
    swath.put(swath_array("azimuth", Type::Float32, {1, 3, 3}, cube, Combine::Dominant));
    swath.put(swath_array("flags", Type::Int8, {1, 3, 3}, {1, 1, -1, 2, -1, -1, -128, 4, -1},
                          Combine::BitwiseOr, -1));
    const ArraySet map = map_of(swath, options_for(kLonLat, kSide, Resampling::Average)).arrays();

    // The second pixel lacks a channel. Beside that, it raises the sum 9-fold, and that of the
    // variances 17-fold.
    expect_values(read_all(map, "photon_radiance"), {1 + 8 + 6, 9 + 8.0 / 7, kNaN});
    expect_values(read_all(map, "photon_radiance_weight"), {0.875, 0.875, 0});
    expect_values(read_all(map, "noise"), {std::sqrt(1 + 64 + 36), std::hypot(17, 8.0 / 7), kNaN});
    expect_values(read_all(map, "azimuth"), {14, 4, kNaN});
    expect_values(read_all(map, "flags"), {-125, 5, -1});
    expect_values(read_all(map, "index"), {1});
}

TEST(Map, TakesNoFlagFromAPixelThatOnlyTouchesACell)
{
    ArraySet swath = swath_of(lattice(10.5, 40.5, 0.5, 1, 2), 2);
    swath.put(swath_array("flags", Type::Int16, {1, 2}, {1, 2}, Combine::BitwiseOr));
    MapOptions options = options_for(kLonLat, 0.1, Resampling::Average);
    options.bbox = {10.4, 40.2, 11.1, 40.3};
    EXPECT_EQ(read_all(map_of(swath, options).arrays(), "flags"),
              (Values{-32768, 1, 1, 1, 1, 1, 2}));
}

TEST(Map, CountsAPixelAcross180OnceInACell)
{
    ArraySet swath = swath_of({rectangle(179.9375, 0, -179.9375, 0.125)}, 1);
    swath.put(swath_array("noise", Type::Float32, {1, 1}, {3}, Combine::Quadrature));
    MapOptions options = options_for(kLonLat, 0.7, Resampling::Average);
    options.bbox = {179.92, 0, -179.92, 0.1};
    expect_values(read_all(map_of(swath, options).arrays(), "noise"), {3});
}

TEST(Map, OfNoPixelsIsAllNodata)
{
    MapOptions options = options_for(kLonLat, 10);
    options.bbox = {170, 0, -170, 10};
    const Map map(swath_of(lattice(0, 1, 1, 1, 1), 1), nullptr, options, {});
    EXPECT_EQ(map.geotransform(), (Transform{170, 10, 0, 10, 0, -10}));
    EXPECT_EQ(read_all(map.arrays(), "index"), (Values{-1, -1}));
}

TEST(Map, OutsideTheDomainIsAnError)
{
    const ArraySet swath = swath_of(lattice(0, -80, 1, 1, 1), 1);
    EXPECT_EQ(error_of([&] { map_of(swath, options_for("EPSG:3413", 4000)); }),
              "the whole swath lies outside the domain of the CRS 'WGS 84 / NSIDC Sea Ice Polar "
              "Stereographic North'");
}

TEST(Map, RefusesToAverageAHeapOfFootprints)
{
    const ArraySet swath = swath_of(std::vector(5000, rectangle(0, 0, 1, 1)), 50);
    MapOptions options = options_for(kLonLat, 1.0 / 256, Resampling::Average);
    options.bbox = {0.25, 0.25, 0.75, 0.75};
    EXPECT_NE(
        error_of([&] { read_all(map_of(swath, options).arrays(), "index"); }).find("look damaged"),
        std::string::npos);
    options.resampling = Resampling::Nearest;
    EXPECT_EQ(read_all(map_of(swath, options).arrays(), "index"),
              Values(std::size_t{128} * 128, 0));
}

TEST(Map, HasOverviewsDownToOneTile)
{
    const Map map = map_of(swath_of(lattice(0, 1, 1, 1, 3), 3), options_for(kLonLat, 1.0 / 201));
    ASSERT_EQ(map.overview_count(), 2U);
    const ArrayPtr coarsest = map.overview("index", 1);
    ASSERT_EQ(coarsest->info().shape(), (Shape{51, 151}));
    EXPECT_EQ(values_of(*coarsest, {{25}, {49, 2}}), (Values{0, 1}));
    EXPECT_EQ(values_of(*coarsest, {{25}, {100, 2}}), (Values{1, 2}));
}

TEST(Map, MayBeTooLargeToHold)
{
    const Map map = map_of(swath_of(lattice(0, 1, 1, 1, 2), 2), options_for(kLonLat, 1e-9));
    EXPECT_EQ(values_of(*map.arrays().require("index"), {{500'000'000}, {999'990'000, 2, 20'000}}),
              (Values{0, 1}));
    EXPECT_DOUBLE_EQ(values_of(*map.arrays().require("x"), {{1'999'999'999}})[0], 2 - 0.5e-9);
}

using MapRead = testing::TestWithParam<Resampling>;

TEST_P(MapRead, PassesOnceOverTheScanlinesUnderItsWindow)
{
    ArraySet swath = swath_of(lattice(10, 5, kSide, 150, 140), 140);
    const auto radiance = add_radiance(swath, 40);
    const ArrayPtr map = map_of(swath, options_for(kLonLat, kSide / 2, GetParam()))
                             .arrays()
                             .require("photon_radiance");
    values_of(*map, {{0, 40}, {200, 80}, {0, 280}}, 2);
    for (std::size_t scanline = 0; scanline < 150; ++scanline)
        EXPECT_EQ(radiance->reads[scanline], scanline >= 100 && scanline < 140 ? 1 : 0) << scanline;
}

TEST_P(MapRead, OfAnyWindowIsThatWindowOfTheWhole)
{
    ArraySet swath = swath_of(lattice(170, 80, 0.5, 18, 40), 40);
    add_radiance(swath, 3);
    const ArrayPtr map = map_of(swath, options_for("EPSG:3413", 3000, GetParam()))
                             .arrays()
                             .require("photon_radiance");
    const Shape shape = map->info().shape();
    ASSERT_GT(std::min(shape[1], shape[2]), kLargestTile);
    test::expect_windows_match_whole(*map, 4, 12);
    const test::Budget nothing_cached(0);
    test::expect_windows_match_whole(*map, 5, 6);
}

TEST_P(MapRead, IsRightWhenItTakesSeveralPasses)
{
    const test::Budget least_scratch(0);
    ArraySet swath = swath_of(lattice(10, 5, kSide, 24, 24), 24);
    add_radiance(swath, 1);
    const ArraySet map = map_of(swath, options_for(kLonLat, kSide / 64, GetParam())).arrays();
    const Values values = values_of(*map.require("photon_radiance"), whole({1, 1536, 1536}), 2);
    for (std::size_t cell = 0; cell < values.size(); ++cell)
    {
        // Great circles move an edge by a twentieth of a cell, so the cells beside one may differ.
        const std::size_t row = cell / 1536;
        const std::size_t pixel = row / 64 * 24 + cell % 1536 / 64;
        if (row % 64 != 0 && row % 64 != 63 && values[cell] != static_cast<double>(pixel))
            FAIL() << cell << " holds " << values[cell];
    }
}

TEST_P(MapRead, IsRightWhenItTakesTheChannelsInGroups)
{
    constexpr std::size_t kPixels = 256;
    constexpr std::size_t kChannels = 16'500; // more than a batch holds
    ArraySet swath = swath_of(lattice(0, kSide, kSide, 1, kPixels), kPixels);
    add_radiance(swath, kChannels);
    const Values values = read_all(map_of(swath, options_for(kLonLat, kSide, GetParam())).arrays(),
                                   "photon_radiance");
    for (std::size_t i = 0; i < values.size(); ++i)
        if (const std::size_t source = i % kPixels * kChannels + i / kPixels;
            values[i] != static_cast<double>(source))
            FAIL() << i << " holds " << values[i];
}

INSTANTIATE_TEST_SUITE_P(Resamplings, MapRead,
                         testing::Values(Resampling::Nearest, Resampling::Average));

} // namespace
} // namespace s5l1b::map_test
