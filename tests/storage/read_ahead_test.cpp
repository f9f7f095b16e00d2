#include "storage/read_ahead.h"
#include "support/fixtures.h"

#include <random>

namespace s5l1b::test
{
namespace
{

class ReadAheadTest : public ::testing::Test
{
  protected:
    static constexpr std::size_t kSize = 20'000'000;

    static std::byte byte_at(std::size_t offset) { return static_cast<std::byte>(offset % 251); }

    ReadAheadTest()
    {
        std::vector<std::byte> bytes(kSize);
        for (std::size_t i = 0; i < kSize; ++i)
            bytes[i] = byte_at(i);
        auto memory = std::make_unique<MemorySource>(std::move(bytes));
        counted = memory.get();
        source = with_read_ahead(std::move(memory), Cache::of_file(""));
    }

    void expect_read(std::size_t offset, std::size_t count) const
    {
        std::vector<std::byte> bytes(count);
        source->read(offset, count, bytes.data());
        for (std::size_t i = 0; i < count; i += 97)
            ASSERT_EQ(bytes[i], byte_at(offset + i));
    }

    const MemorySource *counted;
    std::unique_ptr<ByteSource> source;
};

TEST_F(ReadAheadTest, MergesNeighboursThatComeOutOfOrder)
{
    for (std::size_t chunk = 0; chunk < 200; ++chunk)
        expect_read((chunk ^ 1U) * 100'000, 100'000);
    EXPECT_LE(counted->reads, 25U);
    EXPECT_LE(counted->bytes_read, kSize + kSize / 20);
}

TEST_F(ReadAheadTest, ScatteredReadsFetchLittleMore)
{
    for (std::size_t chunk = 0; chunk < 5; ++chunk)
        expect_read(chunk * 4'000'000, 500'000);
    EXPECT_LE(counted->bytes_read, 2'700'000U);
}

TEST_F(ReadAheadTest, IsRightWhenTheCacheKeepsLittle)
{
    const Budget budget(200'000);
    std::mt19937 random(1);
    for (int round = 0; round < 200; ++round)
        expect_read(kSize - 300'000 - random() % 1'000'000, 1 + random() % 300'000);
}

} // namespace
} // namespace s5l1b::test
