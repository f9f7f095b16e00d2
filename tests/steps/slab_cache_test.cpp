#include "steps/slab_cache.h"
#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

constexpr std::size_t kScanlines = 100;
constexpr std::size_t kPixels = 50;
constexpr std::size_t kChannels = 90;
constexpr std::size_t kCubeBytes = 4 * kScanlines * kPixels * kChannels;

class SlabCache : public ::testing::Test
{
  protected:
    static ArrayPtr open(const CountingCube &source, bool expects_all = false)
    {
        ArraySet set;
        set.put(source.array);
        set.cache = source.cache;
        return with_slab_caches(set, expects_all).arrays()[0];
    }

    /// Reads a band in strips, and checks the last value of each.
    static void read_band(const Array &array, std::size_t channel, std::size_t strip = kScanlines)
    {
        for (std::size_t first = 0; first < kScanlines; first += strip)
            ASSERT_EQ(
                values_of(array, {{first, strip, 1}, {0, kPixels, 1}, {channel, 1, 1}}, 2).back(),
                10000 * (first + strip - 1) + 100 * (kPixels - 1) + channel);
    }

    static int passes(const CountingCube &source)
    {
        return *source.loads / static_cast<int>(kScanlines);
    }

    const Budget budget{kCubeBytes / 5};
    const CountingCube cube{{kScanlines, kPixels, kChannels}, {1, kPixels, kChannels}};
};

TEST_F(SlabCache, BandAfterBandTakesAPassForEachBudget)
{
    const ArrayPtr array = open(cube);
    for (std::size_t channel = 0; channel < kChannels; ++channel)
        read_band(*array, channel, 10);
    EXPECT_LE(passes(cube), 5 + 2);
}

TEST_F(SlabCache, LargeChunksDoNotEvictTheSlab)
{
    const CountingCube coarse({kScanlines, kPixels, kChannels}, {10, kPixels, kChannels});
    const ArrayPtr array = open(coarse);
    for (std::size_t channel = 0; channel < kChannels; ++channel)
        read_band(*array, channel);
    EXPECT_LE(*coarse.loads, 10 * (5 + 2));
}

TEST_F(SlabCache, TheReverseOrderTakesAsFew)
{
    const ArrayPtr array = open(cube);
    for (std::size_t channel = kChannels; channel-- > 0;)
        read_band(*array, channel);
    EXPECT_LE(passes(cube), 5 + 2);
}

TEST_F(SlabCache, EveryOtherBandIsAScanToo)
{
    const ArrayPtr array = open(cube);
    for (std::size_t channel = 0; channel < kChannels; channel += 2)
        read_band(*array, channel);
    EXPECT_LE(passes(cube), 12);
}

TEST_F(SlabCache, AllBandsOfStripAfterStripTakeTwoPasses)
{
    const ArrayPtr array = open(cube);
    for (std::size_t first = 0; first < kScanlines; first += 10)
        for (std::size_t channel = 0; channel < kChannels; ++channel)
            values_of(*array, {{first, 10, 1}, {0, kPixels, 1}, {channel, 1, 1}});
    EXPECT_LE(passes(cube), 2);
}

TEST_F(SlabCache, PixelAfterPixelIsLikeBandAfterBand)
{
    const ArrayPtr array = open(cube);
    for (std::size_t pixel = 0; pixel < kPixels; ++pixel)
        ASSERT_EQ(values_of(*array,
                            {{0, kScanlines, 1}, {pixel, 1, 1}, {0, kChannels, 1}})[kChannels + 2],
                  10002 + 100 * pixel);
    EXPECT_LE(passes(cube), 5 + 2);
}

TEST_F(SlabCache, CubesThatTakeTurnsShareTheBudget)
{
    const CountingCube other({kScanlines, kPixels, kChannels}, {1, kPixels, kChannels});
    const std::array arrays{open(cube), open(other)};
    for (std::size_t channel = 0; channel < kChannels; ++channel)
        for (const ArrayPtr &array : arrays)
            read_band(*array, channel);
    EXPECT_LE(passes(cube), 20);
    EXPECT_LE(passes(other), 20);
}

TEST_F(SlabCache, EntriesThatNobodyUsesGiveWay)
{
    cube.cache->insert(CacheKey(), std::make_shared<int>(), cache_budget() - 1000);
    const ArrayPtr array = open(cube);
    for (std::size_t channel = 0; channel < kChannels; ++channel)
        read_band(*array, channel);
    EXPECT_LE(passes(cube), 5 + 2);
}

TEST_F(SlabCache, AReopenedDatasetFindsTheSlabs)
{
    read_band(*open(cube), 40);
    read_band(*open(cube), 40);
    EXPECT_EQ(passes(cube), 1);
}

TEST_F(SlabCache, SlabsThatOutliveOtherEntriesAreStillFound)
{
    {
        const ArrayPtr array = open(cube);
        for (int turn = 0; turn < 20;
             ++turn) // each pushes out whatever was not used since the last
        {
            read_band(*array, 40);
            cube.cache->insert(CacheKey().with(turn), std::make_shared<int>(), cache_budget() / 3);
        }
    }
    read_band(*open(cube), 40);
    EXPECT_EQ(passes(cube), 1);
}

TEST_F(SlabCache, ExpectingAllChannelsTakesOnePass)
{
    const Budget ample(2 * kCubeBytes);
    const ArrayPtr array = open(cube, true);
    for (const std::size_t channel : {50, 3, 80})
        read_band(*array, channel);
    EXPECT_EQ(passes(cube), 1);
}

TEST_F(SlabCache, ABadChunkFailsOnlyTheBandsInIt)
{
    const CountingCube split({kScanlines, kPixels, kChannels}, {1, kPixels, 10});
    *split.bad_chunk = 1;
    const ArrayPtr array = open(split);
    for (std::size_t channel = 0; channel < 10; ++channel)
        read_band(*array, channel);
    EXPECT_TRUE(has(error_of([&] { read_band(*array, 10); }), "bad chunk"));
}

TEST_F(SlabCache, AnyWindowIsASliceOfTheWhole)
{
    for (const Shape &chunk : {Shape{1, 6, 70}, Shape{4, 4, 32}})
    {
        const Budget small(20'000 + 30'000 * chunk[0]);
        expect_windows_match_whole(*open(CountingCube({60, 6, 70}, chunk)), 3, 1000);
    }
}

} // namespace
} // namespace s5l1b::test
