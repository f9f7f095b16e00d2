#include "base/arithmetic.h"
#include "base/job.h"
#include "base/parallel.h"
#include "storage/archive/unpacked.h"

#include <bzlib.h>

#include <bit>
#include <bitset>
#include <cstring>
#include <map>
#include <span>

// A stream is "BZh", a digit, its blocks and its end. Each of those starts at any bit, with a mark
// and a CRC. libbz2 reads only whole streams, so each block is made one.
namespace s5l1b
{
namespace
{

constexpr std::uint64_t kBlockMark = 0x3141'5926'5359;
constexpr std::uint64_t kEndMark = 0x1772'4538'5090;
constexpr std::size_t kMarkBits = 48;
constexpr std::size_t kCrcBits = 32;
constexpr std::string_view kStreamHeader = "BZh9";
constexpr std::size_t kSearchedAtOnce = 32 << 20; // bytes; a block has under 3 MB

std::uint64_t bits_at(std::string_view bytes, std::size_t first, std::size_t count)
{
    const std::size_t end = ceil_div(first + count, 8);
    std::uint64_t bits = 0;
    for (std::size_t at = first / 8; at < end; ++at)
        bits = bits << 8 | (at < bytes.size() ? static_cast<std::uint8_t>(bytes[at]) : 0);
    return bits >> (8 * end - first - count) & ((std::uint64_t{1} << count) - 1);
}

struct Mark
{
    std::size_t bit;
    bool is_end;
    std::uint32_t crc;
    bool is_chance = false; ///< and lies inside a block, as in about one granule of 300,000
    Block content = nullptr;
};

std::vector<Mark> marks_in(std::string_view bytes)
{
    // A mark fills the five bytes after its first, so it holds one of the pairs at every fourth
    // byte.
    constexpr std::size_t kStride = 4;
    std::bitset<1 << 16> may_be_inside;
    for (std::size_t shift = 0; shift < 8 * kStride; ++shift)
        for (const std::uint64_t mark : {kBlockMark, kEndMark})
            may_be_inside.set(mark >> shift & 0xffff);
    std::vector<Mark> marks;
    for (std::size_t at = kStride; at + 1 < bytes.size(); at += kStride)
    {
        if (!may_be_inside[256U * static_cast<std::uint8_t>(bytes[at]) +
                           static_cast<std::uint8_t>(bytes[at + 1])])
            continue;
        for (std::size_t bit = 8 * (at - kStride); bit < 8 * at; ++bit)
            if (const std::uint64_t mark = bits_at(bytes, bit, kMarkBits);
                (mark == kBlockMark || mark == kEndMark) &&
                bit + kMarkBits + kCrcBits <= 8 * bytes.size())
                marks.push_back(
                    {bit, mark == kEndMark,
                     static_cast<std::uint32_t>(bits_at(bytes, bit + kMarkBits, kCrcBits))});
    }
    return marks;
}

std::string stream_of(std::string_view bytes, const Mark &block, std::size_t end)
{
    const std::size_t whole = (end - block.bit) / 8;
    std::string stream(kStreamHeader);
    stream.reserve(whole + 16);
    for (std::size_t at = block.bit / 8; at < block.bit / 8 + whole; ++at)
        stream += static_cast<char>((static_cast<std::uint8_t>(bytes[at]) << 8 |
                                     static_cast<std::uint8_t>(bytes[at + 1])) >>
                                    (8 - block.bit % 8));
    const std::size_t left = (end - block.bit) % 8;
    const std::string tail =
        std::bitset<8>(bits_at(bytes, end - left, left)).to_string().substr(8 - left) +
        std::bitset<kMarkBits>(kEndMark).to_string() +
        std::bitset<kCrcBits>(block.crc).to_string() + "0000000";
    for (std::size_t at = 0; at + 8 <= tail.size(); at += 8)
        stream += static_cast<char>(std::bitset<8>(tail, at, 8).to_ulong());
    return stream;
}

/// None unless the bits up to `end` are one sound block.
std::optional<Bytes> decode_block(std::string_view bytes, const Mark &block, std::size_t end)
{
    constexpr unsigned kLargestContent = 46 << 20; // of a block of runs
    std::string stream = stream_of(bytes, block, end);
    for (const unsigned room : {2U << 20, kLargestContent})
    {
        const Bytes scratch(room);
        unsigned size = room;
        const int result =
            BZ2_bzBuffToBuffDecompress(reinterpret_cast<char *>(scratch.data()), &size,
                                       stream.data(), static_cast<unsigned>(stream.size()), 0, 0);
        if (result == BZ_MEM_ERROR)
            throw std::bad_alloc();
        if (result == BZ_OUTBUFF_FULL)
            continue;
        if (result != BZ_OK)
            break;
        Bytes content(size);
        std::memcpy(content.data(), scratch.data(), size);
        return content;
    }
    return std::nullopt;
}

/// Gives their content to all marks but the last. `total` counts it.
void decode_blocks(std::string_view bytes, std::vector<Mark> &marks, const PackedFile &packed,
                   std::atomic<std::uint64_t> &total, const Keeper &keep)
{
    // The first of equal blocks counts for all, so that a file of endless zeros is soon refused.
    std::map<std::uint32_t, std::atomic<std::uint64_t>> uncounted;
    for (std::size_t number = 0; number + 1 < marks.size(); ++number)
        uncounted[marks[number].crc] += marks[number].is_end ? 0 : 1;
    const auto between = [&](std::size_t first, std::size_t last)
    {
        return first < last && last < marks.size() && !marks[first].is_end
                   ? decode_block(bytes, marks[first], marks[last].bit)
                   : std::nullopt;
    };
    const auto decode = [&](std::size_t number)
    {
        if (marks[number].is_end)
            return;
        std::optional<Bytes> content = between(number, number + 1);
        if (!content && (content = between(number, number + 2)))
            marks[number + 1].is_chance = true;
        if (!content && between(number - 1, number + 1))
            return;
        if (!content)
            throw DamagedArchive("its compressed data is corrupt, or fails the CRC check");
        require_unpackable(packed.name,
                           total += content->size() * uncounted.at(marks[number].crc).exchange(0));
        marks[number].content = keep(std::move(*content));
    };
    parallel_for(marks.size() - 1, Job::threads(), decode);
}

} // namespace

std::vector<Block> unpack_bzip2(const PackedFile &packed, const Keeper &keep)
{
    constexpr std::size_t kEndBytes = 11;
    const ByteSource &file = *packed.bytes;
    if (const auto last = marks_in(file.text(file.size() - kEndBytes, kEndBytes));
        last.empty() || !last[0].is_end)
        throw DamagedArchive("its compressed data ends early");

    std::vector<Block> blocks;
    std::atomic<std::uint64_t> total = 0;
    std::uint32_t crc = 0;
    std::uint64_t next_stream = 0; // the byte at which one must start, or else past all
    for (std::uint64_t offset = 0; next_stream != file.size();)
    {
        const std::string bytes = file.text(offset, kSearchedAtOnce);
        const bool is_last = offset + bytes.size() == file.size();
        std::vector<Mark> marks = marks_in(bytes);
        if (marks.size() < (is_last ? 1 : 2))
            throw DamagedArchive("its compressed data is corrupt");
        decode_blocks(bytes, marks, packed, total, keep);
        for (Mark &mark : std::span(marks).first(marks.size() - (is_last ? 0 : 1)))
        {
            if (mark.is_chance)
                continue;
            if ((next_stream != UINT64_MAX &&
                 8 * offset + mark.bit != 8 * (next_stream + kStreamHeader.size())) ||
                (mark.is_end ? mark.crc != crc : !mark.content))
                throw DamagedArchive("it lacks a block, and so fails the CRC check");
            crc = mark.is_end ? 0 : std::rotl(crc, 1) ^ mark.crc;
            next_stream =
                mark.is_end ? offset + ceil_div(mark.bit + kMarkBits + kCrcBits, 8) : UINT64_MAX;
            if (!mark.is_end)
                blocks.push_back(std::move(mark.content));
        }
        if (is_last && next_stream != file.size())
            throw DamagedArchive("its compressed data ends early");
        offset += marks.back().bit / 8;
    }
    return blocks;
}

} // namespace s5l1b
