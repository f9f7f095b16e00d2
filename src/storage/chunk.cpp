#include "storage/chunk.h"

#include "base/text.h"
#include "base/vectorised.h"
#include "storage/byte_source.h"

#include <libdeflate.h>

#include <algorithm>
#include <cstring>

namespace s5l1b
{
namespace
{

constexpr std::size_t kChecksumSize = 4;

/// Packs words whose own bytes lie `byte_stride` apart.
template <std::ptrdiff_t Size>
S5L1B_VECTORISED void assemble(const std::uint8_t *__restrict bytes, std::ptrdiff_t byte_stride,
                               std::size_t word_stride, std::size_t count,
                               std::uint8_t *__restrict words)
{
    const auto copy_word = [&](const std::uint8_t *from, std::uint8_t *to)
    {
        for (std::ptrdiff_t byte = 0; byte < Size; ++byte)
            to[byte] = from[byte * byte_stride];
    };
    if (word_stride == 1) // said apart, so that the compiler vectorises it
        for (std::size_t i = 0; i < count; ++i)
            copy_word(bytes + i, words + i * Size);
    else
        for (std::size_t i = 0; i < count; ++i)
            copy_word(bytes + i * word_stride, words + i * Size);
}

/// HDF5's variant: big-endian 16-bit words, and ones' complement sums.
std::uint32_t fletcher32(const std::uint8_t *bytes, std::size_t size)
{
    constexpr std::size_t kBytesBetweenFolds = 1 << 20;
    const auto fold = [](std::uint64_t sum) { return sum == 0 ? 0 : (sum - 1) % 0xffff + 1; };
    std::uint64_t sum = 0;
    std::uint64_t sum_of_sums = 0;
    for (std::size_t at = 0; at < size;)
    {
        for (const std::size_t end = std::min(size, at + kBytesBetweenFolds); at < end; at += 2)
        {
            sum += bytes[at] * 256U + (at + 1 < size ? bytes[at + 1] : 0U);
            sum_of_sums += sum;
        }
        sum = fold(sum);
        sum_of_sums = fold(sum_of_sums);
    }
    return static_cast<std::uint32_t>(sum_of_sums << 16 | sum);
}

void verify_and_strip_checksum(Bytes &bytes)
{
    if (bytes.size() < kChecksumSize)
        throw Error("it is too short to hold its checksum");
    const std::size_t size = bytes.size() - kChecksumSize;
    if (little_endian(bytes.data() + size, kChecksumSize) !=
        fletcher32(reinterpret_cast<const std::uint8_t *>(bytes.data()), size))
        throw Error("it fails its Fletcher-32 checksum");
    bytes.truncate(size);
}

/// A damaged address may lead to another chunk, which is sound but shorter. So what follows the
/// stream is taken for padding only if it is zeros, or if `is_size_sure`.
Bytes inflate(const Bytes &compressed, std::size_t size, bool is_size_sure)
{
    const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)>
        decompressor(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    if (!decompressor)
        throw std::bad_alloc();
    Bytes inflated(size);
    std::size_t consumed = 0;
    std::size_t produced = 0;
    const libdeflate_result result =
        libdeflate_zlib_decompress_ex(decompressor.get(), compressed.data(), compressed.size(),
                                      inflated.data(), size, &consumed, &produced);
    if (result == LIBDEFLATE_BAD_DATA)
        throw Error("its compressed data is corrupt or fails its checksum");
    if (result != LIBDEFLATE_SUCCESS || produced != size)
        throw Error("it inflates to the wrong size: " +
                    (result == LIBDEFLATE_SUCCESS ? format_number(produced) : "more") +
                    " bytes instead of " + format_number(size));
    if (!is_size_sure &&
        std::any_of(compressed.data() + consumed, compressed.data() + compressed.size(),
                    [](std::byte padding) { return padding != std::byte{0}; }))
        throw Error(
            "the chunk index is damaged: it gives another size than the compressed data has");
    return inflated;
}

/// Bytes after the last whole element, as a checksum may leave, were not shuffled.
Bytes unshuffle(const Bytes &shuffled, std::size_t element_size)
{
    Bytes plain(shuffled.size());
    const std::size_t count = shuffled.size() / element_size;
    for (std::size_t byte = 0; byte < element_size; ++byte)
        for (std::size_t i = 0; i < count; ++i)
            plain.data()[i * element_size + byte] = shuffled.data()[byte * count + i];
    const std::size_t done = count * element_size;
    std::memcpy(plain.data() + done, shuffled.data() + done, shuffled.size() - done);
    return plain;
}

/// A wrong shuffle bit would turn the values into noise. Shuffling can't fail, so a mask that skips
/// it is believed only of a chunk that is stored unfiltered, or where a checksum can tell:
/// that of the index, or of a filter before it.
std::vector<Filter> applied_filters(const ChunkFormat &format, std::uint32_t skipped)
{
    const std::vector<Filter> &filters = format.filters;
    std::vector<Filter> applied;
    bool is_in_doubt = false;
    for (std::size_t i = 0; i < filters.size(); ++i)
    {
        if ((skipped >> i & 1U) == 0)
            applied.push_back(filters[i]);
        else if (filters[i] == Filter::Shuffle)
            is_in_doubt = format.element_size > 1 && !format.has_checked_index && applied.empty();
    }
    if (is_in_doubt && (!applied.empty() || filters.size() == 1))
        throw Error("the chunk index is damaged: its filter mask skips shuffling, and no checksum "
                    "bears that out");
    return applied;
}

} // namespace

void Chunk::extract(std::size_t first, std::size_t step, std::size_t count, void *values) const
{
    const std::size_t element_stride = shuffled ? 1 : element_size;
    const auto *start =
        reinterpret_cast<const std::uint8_t *>(bytes.data()) + first * element_stride;
    auto byte_stride = static_cast<std::ptrdiff_t>(shuffled ? bytes.size() / element_size : 1);
    if (big_endian != kHostIsBigEndian)
    {
        start += byte_stride * static_cast<std::ptrdiff_t>(element_size - 1);
        byte_stride = -byte_stride;
    }
    const auto pack = element_size == 1   ? assemble<1>
                      : element_size == 2 ? assemble<2>
                      : element_size == 4 ? assemble<4>
                                          : assemble<8>;
    pack(start, byte_stride, step * element_stride, count, static_cast<std::uint8_t *>(values));
}

Chunk decode_chunk(Bytes stored, std::uint32_t skipped_filters, const ChunkFormat &format)
{
    const std::size_t size = format.element_count * format.element_size;
    Chunk chunk{std::move(stored), format.element_size, false, format.big_endian};
    bool is_size_sure = format.has_checked_index;
    for (std::vector<Filter> left = applied_filters(format, skipped_filters); !left.empty();)
    {
        const Filter filter = left.back();
        left.pop_back();
        const bool holds_checksum = std::count(left.begin(), left.end(), Filter::Fletcher32) > 0;
        if (filter == Filter::Deflate)
            chunk.bytes =
                inflate(chunk.bytes, size + (holds_checksum ? kChecksumSize : 0), is_size_sure);
        else if (filter == Filter::Fletcher32)
            verify_and_strip_checksum(chunk.bytes);
        else if (left.empty())
            chunk.shuffled = true;
        else
            chunk.bytes = unshuffle(chunk.bytes, format.element_size);
        is_size_sure = is_size_sure || filter == Filter::Fletcher32;
    }
    if (chunk.bytes.size() != size)
        throw Error("it has the wrong size: " + format_number(chunk.bytes.size()) +
                    " bytes instead of " + format_number(size));
    return chunk;
}

} // namespace s5l1b
