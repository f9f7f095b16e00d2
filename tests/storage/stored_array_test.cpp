#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

TEST(StoredArray, ReadsAcrossRaggedChunks)
{
    const CountingCube cube({5, 7, 9}, {2, 3, 4});
    EXPECT_TRUE(same(values_of(*cube.array, {{1, 2, 3}, {6, 1, 1}, {3, 2, 5}}),
                     {10603, 10608, 40603, 40608}));
    EXPECT_EQ(*cube.loads, 4);
}

TEST(StoredArray, AnyWindowIsASliceOfTheWhole)
{
    for (const Shape &chunk : {Shape{1, 7, 9}, Shape{2, 3, 4}, Shape{5, 7, 1}, Shape{8, 8, 16}})
        expect_windows_match_whole(*CountingCube({5, 7, 9}, chunk).array, 1, 200);
    expect_windows_match_whole(*CountingCube({12, 80, 900}, {1, 80, 900}).array, 2, 20);
}

TEST(StoredArray, NeighbouringSpectraShareOneLoad)
{
    const Budget budget(1 << 20);
    const CountingCube cube({50, 20, 100}, {1, 20, 100});
    for (std::size_t pixel = 0; pixel < 20; ++pixel)
        values_of(*cube.array, {{7, 1, 1}, {pixel, 1, 1}, {0, 100, 1}});
    EXPECT_EQ(*cube.loads, 1);
}

TEST(StoredArray, ACubeReadOnceLeavesNothingInTheCache)
{
    const Budget budget(1 << 20);
    const CountingCube cube({50, 20, 100}, {1, 20, 100});
    const std::size_t before = cache_free();
    values_of(*cube.array);
    EXPECT_EQ(cache_free(), before);
}

TEST(StoredArray, AChunkOverTheBudgetIsLoadedOnce)
{
    const Budget budget(10'000);
    const CountingCube cube({50, 20, 100}, {50, 20, 100});
    for (std::size_t scanline = 0; scanline < 50; ++scanline)
        values_of(*cube.array, {{scanline, 1, 1}, {0, 20, 1}, {0, 100, 1}});
    EXPECT_EQ(*cube.loads, 1);
}

TEST(StoredArray, ABadChunkIsNamed)
{
    const CountingCube cube({4, 6, 2}, {2, 3, 2});
    *cube.bad_chunk = 3;
    EXPECT_EQ(error_of([&] { values_of(*cube.array); }), "/cube, chunk at (2, 3, 0): bad chunk");
}

} // namespace
} // namespace s5l1b::test
