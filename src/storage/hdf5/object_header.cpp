#include "storage/hdf5/object_header.h"

#include "storage/little_endian.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace s5l1b
{
namespace
{

constexpr std::size_t kLongestPrefix = 34;
constexpr std::size_t kMostParts = 1024;
constexpr std::size_t kLargestPart = 16 << 20;
constexpr std::uint64_t kLayoutMessage = 0x08;
constexpr std::uint64_t kContinuationMessage = 0x10;
constexpr std::size_t kAddressSize = 8;

/// How a header's version lays out its parts, in bytes.
struct HeaderFormat
{
    std::size_t prefix;           ///< before the messages of the first part
    std::uint64_t first_messages; ///< in the first part
    std::size_t signature;        ///< before those of a continuation
    std::size_t checksum;         ///< after those of any part
    std::size_t message_type;     ///< which its size follows
    std::size_t message_head;
};

std::optional<HeaderFormat> header_format(const std::array<std::byte, kLongestPrefix> &start)
{
    if (start[0] == std::byte{1})
        return HeaderFormat{16, little_endian(&start[8], 4), 0, 0, 2, 8};
    if (std::memcmp(start.data(), "OHDR\2", 5) != 0)
        return std::nullopt;
    const auto flags = std::to_integer<unsigned>(start[5]);
    const bool has_order = (flags & 0x04U) != 0;
    const bool has_limits = (flags & 0x10U) != 0;
    const bool has_times = (flags & 0x20U) != 0;
    const std::size_t at = 6 + (has_times ? 16 : 0) + (has_limits ? 4 : 0);
    const std::size_t width = std::size_t{1} << (flags & 3U);
    return HeaderFormat{at + width, little_endian(&start[at], width), 4, 4, 1, has_order ? 6U : 4U};
}

struct ObjectHeader
{
    std::vector<ByteSpan> parts;
    std::vector<std::byte> layout;
};

/// Notes the layout, and the parts that `messages` point to. False if one of them makes no sense.
bool add_messages(const std::byte *messages, std::size_t size, const HeaderFormat &format,
                  std::uint64_t base, ObjectHeader &header)
{
    for (std::size_t at = 0; at + format.message_head <= size;)
    {
        const std::uint64_t type = little_endian(messages + at, format.message_type);
        const std::uint64_t length = little_endian(messages + at + format.message_type, 2);
        const std::byte *const body = messages + at + format.message_head;
        at += format.message_head + length;
        if (at > size || (type == kContinuationMessage && length != 2 * kAddressSize))
            return false;
        if (type == kContinuationMessage)
            header.parts.emplace_back(base + little_endian(body, kAddressSize),
                                      little_endian(body + kAddressSize, kAddressSize));
        if (type == kLayoutMessage && header.layout.empty())
            header.layout.assign(body, body + length);
    }
    return true;
}

std::optional<ObjectHeader> read_object_header(const ByteSource &source, std::uint64_t offset,
                                               std::uint64_t base)
{
    const std::uint64_t file_size = source.size();
    std::array<std::byte, kLongestPrefix> start{};
    source.read(offset, std::min<std::uint64_t>(start.size(), file_size - offset), start.data());
    const std::optional<HeaderFormat> format = header_format(start);
    if (!format) // HDF5 reads the heads of its heaps and indexes in the same way
        return ObjectHeader();

    ObjectHeader header;
    header.parts.emplace_back(offset, format->prefix + format->first_messages + format->checksum);
    for (std::size_t number = 0; number < header.parts.size(); ++number)
    {
        const auto [first, size] = header.parts[number];
        const std::size_t lead = number == 0 ? format->prefix : format->signature;
        if (number == kMostParts || size < lead + format->checksum || size > kLargestPart ||
            first > file_size || size > file_size - first)
            return std::nullopt;
        std::vector<std::byte> bytes(size);
        source.read(first, size, bytes.data());
        if (!add_messages(bytes.data() + lead, size - lead - format->checksum, *format, base,
                          header))
            return std::nullopt;
    }
    return header;
}

} // namespace

std::optional<std::vector<ByteSpan>> read_header_parts(const ByteSource &source,
                                                       std::uint64_t offset, std::uint64_t base)
{
    std::optional<ObjectHeader> header = read_object_header(source, offset, base);
    return header ? std::optional(std::move(header->parts)) : std::nullopt;
}

std::vector<std::byte> read_layout_message(const ByteSource &source, std::uint64_t offset,
                                           std::uint64_t base)
{
    return read_object_header(source, offset, base).value_or(ObjectHeader()).layout;
}

} // namespace s5l1b
