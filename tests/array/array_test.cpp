#include "base/parallel.h"
#include "base/text.h"
#include "support/fixtures.h"

#include <array>
#include <numeric>

namespace s5l1b::test
{
namespace
{

TEST(Tiling, SplitsASteppedRangeAtTileEdges)
{
    const Tiling tiles({{3, 5, 3}}, {10}); // 3 6 9 | 12 15
    ASSERT_EQ(tiles.size(), 2U);
    EXPECT_EQ(tiles[0].window[0].count, 3U);
    EXPECT_EQ(tiles[1].window[0].start, 12U);
    EXPECT_EQ(tiles[1].window[0].count, 2U);
    EXPECT_EQ(tiles[1].position, Shape{3});
}

TEST(Tiling, SkipsTilesThatAStepJumpsOver)
{
    const Tiling tiles({{1, 3, 25}}, {10}); // 1, 26, 51
    ASSERT_EQ(tiles.size(), 3U);
    EXPECT_EQ(tiles[2].index, Shape{5});
}

TEST(Shape, ShrinksAlongTheFirstAxes)
{
    EXPECT_EQ(shrink_to({100, 20, 30}, 1300), (Shape{2, 20, 30}));
    EXPECT_EQ(shrink_to({100, 20, 30}, 100), (Shape{1, 3, 30}));
}

TEST(CopyStrided, TransposesAndReverses)
{
    const std::array<std::int16_t, 6> from{1, 2, 3, 4, 5, 6};
    std::array<std::int16_t, 6> to{};
    copy_strided(from.data(), Type::Int16, {6, 2}, {2, 3},
                 {reinterpret_cast<std::byte *>(&to[4]), {2, -4}, nullptr});
    EXPECT_EQ(to, (std::array<std::int16_t, 6>{3, 6, 2, 5, 1, 4}));
}

TEST(CopyStrided, ReversesTheAxesOfAnyRank)
{
    const Shape shape(5, 2);
    std::array<std::uint8_t, 32> from{};
    std::array<std::uint8_t, 32> to{};
    std::iota(from.begin(), from.end(), 0);
    copy_strided(from.data(), Type::UInt8, {16, 8, 4, 2, 1}, shape,
                 {reinterpret_cast<std::byte *>(to.data()), {1, 2, 4, 8, 16}, nullptr});
    for (unsigned i = 0; i < 32; ++i) // so the bits of an index are reversed
        EXPECT_EQ(to.at(i), (i & 1U) << 4U | (i & 2U) << 2U | (i & 4U) | (i & 8U) >> 2U | i >> 4U);
}

TEST(ParallelFor, RunsEachTaskOnce)
{
    std::vector<int> runs(1000);
    parallel_for(runs.size(), 4, [&](std::size_t task) { ++runs[task]; });
    EXPECT_EQ(runs, std::vector<int>(1000, 1));
}

TEST(ParallelFor, RethrowsTheLowestFailure)
{
    const auto task = [](std::size_t number)
    {
        if (number >= 17)
            throw Error("task " + format_number(number));
    };
    EXPECT_EQ(error_of([&] { parallel_for(100, 4, task); }), "task 17");
}

TEST(Text, ParsesOnlyWholeFiniteNumbers)
{
    EXPECT_EQ(parse_number(" +3.5e1 "), 35);
    for (const char *text : {"", "3,5", "1 2", "nan", "inf", "1e999", "+-1"})
        EXPECT_EQ(parse_number(text), std::nullopt) << text;
}

} // namespace
} // namespace s5l1b::test
