#include "base/parallel.h"
#include "storage/read_ahead.h"
#include "support/fixtures.h"

#include <future>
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

TEST(ReadAhead, ThreadsThatShareARunGetTheRightBytes)
{
    constexpr std::size_t kChunk = 100'000;
    std::vector<std::byte> bytes(200 * kChunk);
    std::mt19937 random(1);
    std::generate(bytes.begin(), bytes.end(), [&] { return static_cast<std::byte>(random()); });
    for (const std::size_t budget : {200'000, 64'000'000})
    {
        const Budget in_force(budget);
        const auto source =
            with_read_ahead(std::make_unique<ServedSource>(bytes), Cache::of_file(""));
        std::vector<std::byte> found(bytes.size());
        parallel_for(200, 8,
                     [&](std::size_t n) { source->read(n * kChunk, kChunk, &found[n * kChunk]); });
        EXPECT_TRUE(found == bytes);
    }
}

TEST(ReadAhead, FetchesNoFurtherAheadThanTheRunIsLong)
{
    constexpr std::uint64_t kStart = 16 << 20;
    constexpr std::uint64_t kLength = 3 << 20;
    const Budget budget(64 << 20);
    auto served = std::make_unique<ServedSource>(std::vector<std::byte>(2 * kStart));
    ServedSource &server = *served;
    const auto source = with_read_ahead(std::move(served), Cache::of_file(""));
    const auto read_at = [&](std::uint64_t offset)
    { source->read(offset, kSmallestSegment, Bytes(kSmallestSegment).data()); };

    // A second thread needs the first segment while that is in flight, so the run is shared.
    std::future<void> second;
    std::promise<void> second_has_asked;
    server.on_request = [&](std::uint64_t offset)
    {
        if (offset > kStart)
            return second_has_asked.set_value();
        second = std::async(std::launch::async, read_at, kStart + 1);
        second_has_asked.get_future().wait();
    };
    read_at(kStart);
    second.get();

    std::uint64_t furthest = 0;
    server.on_request = [&](std::uint64_t offset) { furthest = std::max(furthest, offset); };
    for (std::uint64_t offset = kStart; offset < kStart + kLength; offset += kSmallestSegment)
        read_at(offset);
    EXPECT_GT(furthest, kStart + kLength);
    EXPECT_LT(furthest, kStart + 2 * kLength);
}

TEST(ReadAhead, ARequestInFlightKeepsNoOtherWaiting)
{
    std::promise<void> has_begun;
    std::promise<void> may_end;
    auto served = std::make_unique<ServedSource>(std::vector<std::byte>(4'000'000));
    served->on_request = [&](std::uint64_t offset)
    {
        if (offset > 0)
            return;
        has_begun.set_value();
        may_end.get_future().wait();
    };
    const auto source = with_read_ahead(std::move(served), Cache::of_file(""));
    const auto read_at = [&](std::uint64_t offset)
    {
        std::byte byte{};
        source->read(offset, 1, &byte);
    };
    auto stalled = std::async(std::launch::async, read_at, 0);
    has_begun.get_future().wait();

    std::byte byte{};
    EXPECT_FALSE(source->read_if_at_hand(0, 1, &byte));
    auto other = std::async(std::launch::async, read_at, 3'000'000);
    EXPECT_EQ(other.wait_for(std::chrono::minutes(1)), std::future_status::ready);
    may_end.set_value();
    stalled.get();
    EXPECT_TRUE(source->read_if_at_hand(0, 1, &byte));
}

TEST(ReadAhead, AFailedRequestIsMadeAgainByTheNextRead)
{
    auto served = std::make_unique<ServedSource>(std::vector<std::byte>(1000, std::byte{7}));
    served->on_request = [requests = 0](std::uint64_t) mutable
    {
        if (++requests == 1)
            throw TransferError("dropped");
    };
    const auto source = with_read_ahead(std::move(served), Cache::of_file(""));
    std::byte byte{};
    EXPECT_THROW(source->read(5, 1, &byte), TransferError);
    source->read(5, 1, &byte);
    EXPECT_EQ(byte, std::byte{7});
}

} // namespace
} // namespace s5l1b::test
