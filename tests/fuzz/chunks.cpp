#include "fuzzing.h"

#include "storage/chunk.h"

#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>

namespace s5l1b
{
namespace
{

ChunkFormat take_format(std::string_view &input)
{
    constexpr std::array kFilters = {Filter::Shuffle, Filter::Deflate, Filter::Fletcher32};
    ChunkFormat format;
    for (std::size_t i = 0; i < kFilters.size(); ++i)
        if (const unsigned pick = take_below(4, input);
            pick < kFilters.size() &&
            std::count(format.filters.begin(), format.filters.end(), kFilters.at(pick)) == 0)
            format.filters.push_back(kFilters.at(pick));
    format.element_size = std::size_t{1} << take_below(4, input);
    format.big_endian = take_below(2, input) == 1;
    return format;
}

std::string shuffled(const std::string &plain, std::size_t element_size)
{
    std::string result = plain;
    const std::size_t count = plain.size() / element_size;
    for (std::size_t i = 0; i < count * element_size; ++i)
        result[i % element_size * count + i / element_size] = plain[i];
    return result;
}

std::string deflated(const std::string &plain)
{
    static libdeflate_compressor *const compressor = libdeflate_alloc_compressor(1);
    std::string result(libdeflate_zlib_compress_bound(compressor, plain.size()), '\0');
    result.resize(libdeflate_zlib_compress(compressor, plain.data(), plain.size(), result.data(),
                                           result.size()));
    return result;
}

std::string with_checksum(std::string bytes)
{
    const auto add = [](unsigned a, unsigned b) { return ((a + b) & 0xffffU) + ((a + b) >> 16U); };
    unsigned sum = 0;
    unsigned sum_of_sums = 0;
    for (std::size_t at = 0; at < bytes.size(); at += 2) // a string ends in a zero, which pads
    {
        sum = add(sum, static_cast<std::uint8_t>(bytes[at]) * 256U +
                           static_cast<std::uint8_t>(bytes[at + 1]));
        sum_of_sums = add(sum_of_sums, sum);
    }
    for (const unsigned part : {sum, sum >> 8U, sum_of_sums, sum_of_sums >> 8U})
        bytes += static_cast<char>(part);
    return bytes;
}

std::string encoded(std::string bytes, const ChunkFormat &format)
{
    for (const Filter filter : format.filters)
        bytes = filter == Filter::Shuffle   ? shuffled(bytes, format.element_size)
                : filter == Filter::Deflate ? deflated(bytes)
                                            : with_checksum(bytes);
    return bytes;
}

std::optional<Chunk> decode(std::string_view stored, unsigned skipped, const ChunkFormat &format)
{
    Bytes bytes(stored.size());
    std::copy(stored.begin(), stored.end(), reinterpret_cast<char *>(bytes.data()));
    return unless_refused([&] { return decode_chunk(std::move(bytes), skipped, format); });
}

/// Whatever the bytes are, they give an Error or as many values as the format says.
void check_as_stored(std::string_view input)
{
    ChunkFormat format = take_format(input);
    format.element_count = 1 + take_below(256, input);
    const unsigned skipped = take_below(16, input);
    format.has_checked_index = skipped >= 8; // a bit that belongs to no filter
    if (const std::optional<Chunk> chunk = decode(input, skipped, format))
    {
        REQUIRE(chunk->bytes.size() == format.element_count * format.element_size);
        const Bytes values(chunk->bytes.size());
        chunk->extract(0, 1, format.element_count, values.data());
    }
}

void require_values(const Chunk &chunk, std::string_view plain, std::size_t first, std::size_t step)
{
    const std::size_t size = chunk.element_size;
    std::string expected;
    for (std::size_t at = first * size; at < plain.size(); at += step * size)
    {
        std::string element(plain.substr(at, size));
        if (chunk.big_endian != kHostIsBigEndian)
            std::reverse(element.begin(), element.end());
        expected += element;
    }
    const Bytes values(expected.size());
    chunk.extract(first, step, expected.size() / size, values.data());
    REQUIRE(std::memcmp(values.data(), expected.data(), expected.size()) == 0);
}

/// What is encoded comes back, and is refused when it is cut, lengthened or changed.
void check_as_values(std::string_view input)
{
    ChunkFormat format = take_format(input);
    const unsigned place = take_below(65536, input);
    const unsigned step = 1 + take_below(255, input);
    format.element_count = input.size() / format.element_size;
    if (format.element_count == 0)
        return;
    const std::string plain(input.substr(0, format.element_count * format.element_size));
    std::string stored = encoded(plain, format);

    const std::optional<Chunk> chunk = decode(stored, 0, format);
    REQUIRE(chunk.has_value());
    require_values(*chunk, plain, 0, 1);
    require_values(*chunk, plain, place % format.element_count, step);

    REQUIRE(!decode(encoded(plain.substr(1), format), 0, format));
    REQUIRE(!decode(encoded(plain + '\0', format), 0, format));
    if (!format.filters.empty() && format.filters.back() == Filter::Fletcher32)
    {
        char &byte = stored[place % stored.size()];
        byte = static_cast<char>(static_cast<std::uint8_t>(byte) ^ step);
        REQUIRE(!decode(stored, 0, format));
    }
}

} // namespace

void fuzz(std::string_view input)
{
    check_as_stored(input);
    check_as_values(input);
}

} // namespace s5l1b
