#include "support/fixtures.h"

#include <libdeflate.h>

#include <cstring>

namespace s5l1b::test
{
namespace
{

using Raw = std::vector<std::uint8_t>;

Raw deflated(const Raw &raw)
{
    libdeflate_compressor *const compressor = libdeflate_alloc_compressor(6);
    Raw packed(raw.size() + 100);
    packed.resize(
        libdeflate_zlib_compress(compressor, raw.data(), raw.size(), packed.data(), packed.size()));
    libdeflate_free_compressor(compressor);
    return packed;
}

/// The 16-bit words of a stored chunk.
std::vector<std::uint16_t> words(const Raw &stored, std::vector<Filter> filters, std::size_t count,
                                 bool big_endian = false, std::uint32_t skipped = 0)
{
    Bytes bytes(stored.size());
    std::memcpy(bytes.data(), stored.data(), stored.size());
    std::vector<std::uint16_t> values(count);
    decode_chunk(std::move(bytes), skipped, {std::move(filters), 2, count, big_endian})
        .extract(0, 1, count, values.data());
    return values;
}

TEST(Chunk, UndoesShuffleAndByteOrder)
{
    using Words = std::vector<std::uint16_t>;
    const Raw raw{1, 2, 3, 4};
    EXPECT_EQ(words(raw, {}, 2), (Words{0x0201, 0x0403}));
    EXPECT_EQ(words(raw, {}, 2, true), (Words{0x0102, 0x0304}));
    EXPECT_EQ(words(deflated(raw), {Filter::Shuffle, Filter::Deflate}, 2), (Words{0x0301, 0x0402}));
    EXPECT_EQ(words(raw, {Filter::Shuffle}, 2, true), (Words{0x0103, 0x0204}));
}

TEST(Chunk, VerifiesFletcher32)
{
    // The sums of 0x0102 and 0x0304 are 0x0406 and 0x0102 + 0x0406.
    Raw raw{1, 2, 3, 4, 0x06, 0x04, 0x08, 0x05};
    EXPECT_EQ(words(raw, {Filter::Fletcher32}, 2)[1], 0x0403);
    raw[2] = 9;
    EXPECT_TRUE(has(error_of([&] { words(raw, {Filter::Fletcher32}, 2); }), "checksum"));
}

TEST(Chunk, MustInflateToItsSize)
{
    const Raw packed = deflated({1, 2, 3, 4});
    EXPECT_TRUE(
        has(error_of([&] { words(packed, {Filter::Deflate}, 3); }), "4 bytes instead of 6"));
    EXPECT_TRUE(has(error_of([&] { words(packed, {Filter::Deflate}, 1); }), "wrong size"));
}

TEST(Chunk, OnlyAPlausibleFilterMaskIsBelieved)
{
    const std::vector filters{Filter::Shuffle, Filter::Deflate};
    const Raw raw{1, 2, 3, 4};
    EXPECT_EQ(words(raw, filters, 2, false, 0b10)[0], 0x0301);
    EXPECT_EQ(words(raw, filters, 2, false, 0b11)[0], 0x0201);
    EXPECT_TRUE(
        has(error_of([&] { words(deflated(raw), filters, 2, false, 0b01); }), "filter mask"));
}

TEST(Chunk, OnlyZerosPassForPadding)
{
    Raw padded = deflated({1, 2, 3, 4});
    padded.resize(padded.size() + 5);
    EXPECT_EQ(words(padded, {Filter::Deflate}, 2)[1], 0x0403);
    padded.back() = 1;
    EXPECT_TRUE(has(error_of([&] { words(padded, {Filter::Deflate}, 2); }), "index is damaged"));
}

} // namespace
} // namespace s5l1b::test
