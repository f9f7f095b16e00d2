#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

CacheKey key(const std::string &name)
{
    return CacheKey().with(name);
}

void put(Cache &cache, const std::string &name, std::size_t bytes)
{
    cache.insert(key(name), std::make_shared<int>(1), bytes);
}

TEST(Cache, EvictsTheLeastRecentlyUsedOfAnyFile)
{
    const Budget budget(100'000);
    const auto one = Cache::of_file("");
    const auto other = Cache::of_file("");
    put(*one, "old but used", 40'000);
    put(*one, "unused", 40'000);
    ASSERT_TRUE(one->find<int>(key("old but used")));
    put(*other, "new", 40'000);
    EXPECT_TRUE(one->find<int>(key("old but used")));
    EXPECT_FALSE(one->find<int>(key("unused")));
    EXPECT_FALSE(one->find<int>(key("new")));
}

TEST(Cache, AValueOverTheBudgetEvictsNothing)
{
    const Budget budget(100'000);
    const auto cache = Cache::of_file("");
    put(*cache, "small", 10);
    put(*cache, "huge", 100'001);
    EXPECT_TRUE(cache->find<int>(key("small")));
    EXPECT_FALSE(cache->find<int>(key("huge")));
}

TEST(Cache, ShrinksWithTheBudget)
{
    const auto cache = Cache::of_file("");
    put(*cache, "entry", 5000);
    const Budget budget(4000);
    EXPECT_FALSE(cache->find<int>(key("entry")));
}

TEST(Cache, IsSharedWhileAFileIsOpenAndNoLonger)
{
    auto first = Cache::of_file("file");
    const std::weak_ptr<int> watched = [&]
    {
        auto value = std::make_shared<int>(7);
        first->insert(key("entry"), value, 4);
        return value;
    }();
    EXPECT_EQ(*Cache::of_file("file")->find<int>(key("entry")), 7);
    first.reset();
    EXPECT_TRUE(watched.expired());
}

TEST(Cache, AnEntryIsFoundOnlyAsItsOwnType)
{
    const auto cache = Cache::of_file("");
    put(*cache, "entry", 4);
    EXPECT_FALSE(cache->find<double>(key("entry")));
    EXPECT_TRUE(cache->find<const int>(key("entry")));
}

TEST(Cache, SharesAValueWhileSomeoneHoldsIt)
{
    const auto cache = Cache::of_file("");
    auto first = cache->share<int>(key("value"), 1);
    EXPECT_EQ(*cache->share<int>(key("value"), 2), 1);
    first.reset();
    EXPECT_EQ(*cache->share<int>(key("value"), 3), 3);
}

TEST(CacheKey, KeepsItsPartsApart)
{
    EXPECT_NE(CacheKey().with("ab", "c").bytes(), CacheKey().with("a", "bc").bytes());
    EXPECT_NE(key("a").with(key("b")).bytes(), key("a").with("b").bytes());
    EXPECT_EQ(key("a").with("b", 1).bytes(), CacheKey().with("a", "b").with(1).bytes());
}

TEST(Cache, ReservedBytesLeaveTheBudgetUntilTheyAreOfferedBack)
{
    const Budget budget(100'000);
    static std::optional<Reservation> reservation;
    reservation.emplace(40'000);
    EXPECT_EQ(cache_budget(), 60'000U);
    offer_reserved(40'000,
                   []
                   {
                       reservation.reset();
                       offer_reserved(0, nullptr);
                   });
    EXPECT_EQ(cache_budget(), 100'000U);
    const std::shared_ptr<Cache> cache = Cache::of_file("");
    cache->insert(CacheKey().with(1), std::make_shared<int>(1), 50'000);
    EXPECT_TRUE(reservation.has_value());
    cache->insert(CacheKey().with(2), std::make_shared<int>(2), 20'000);
    EXPECT_FALSE(reservation.has_value());
    EXPECT_NE(cache->find<int>(CacheKey().with(1)), nullptr);
}

} // namespace
} // namespace s5l1b::test
