#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

void put(Cache &cache, const std::string &key, std::size_t bytes)
{
    cache.insert(key, std::make_shared<int>(1), bytes);
}

TEST(Cache, EvictsTheLeastRecentlyUsedOfAnyFile)
{
    const Budget budget(100'000);
    const auto one = Cache::of_file("");
    const auto other = Cache::of_file("");
    put(*one, "old but used", 40'000);
    put(*one, "unused", 40'000);
    ASSERT_TRUE(one->find<int>("old but used"));
    put(*other, "new", 40'000);
    EXPECT_TRUE(one->find<int>("old but used"));
    EXPECT_FALSE(one->find<int>("unused"));
    EXPECT_FALSE(one->find<int>("new"));
}

TEST(Cache, AValueOverTheBudgetEvictsNothing)
{
    const Budget budget(100'000);
    const auto cache = Cache::of_file("");
    put(*cache, "small", 10);
    put(*cache, "huge", 100'001);
    EXPECT_TRUE(cache->find<int>("small"));
    EXPECT_FALSE(cache->find<int>("huge"));
}

TEST(Cache, ShrinksWithTheBudget)
{
    const auto cache = Cache::of_file("");
    put(*cache, "entry", 5000);
    const Budget budget(4000);
    EXPECT_FALSE(cache->find<int>("entry"));
}

TEST(Cache, IsSharedWhileAFileIsOpenAndNoLonger)
{
    auto first = Cache::of_file("file");
    const std::weak_ptr<int> watched = [&]
    {
        auto value = std::make_shared<int>(7);
        first->insert("entry", value, 4);
        return value;
    }();
    EXPECT_EQ(*Cache::of_file("file")->find<int>("entry"), 7);
    first.reset();
    EXPECT_TRUE(watched.expired());
}

} // namespace
} // namespace s5l1b::test
