#include "storage/hdf5/metadata.h"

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
constexpr std::uint64_t kAttributeMessage = 0x0c;
constexpr std::uint64_t kContinuationMessage = 0x10;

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

} // namespace

std::optional<std::vector<ByteSpan>> walk_header(const ByteSource &source, std::uint64_t offset,
                                                 const FileFormat &file,
                                                 const MessageVisitor &visit)
{
    const std::uint64_t file_size = source.size();
    std::array<std::byte, kLongestPrefix> start{};
    source.read(offset, std::min<std::uint64_t>(start.size(), file_size - offset), start.data());
    const std::optional<HeaderFormat> format = header_format(start);
    std::vector<ByteSpan> parts;
    if (format) // HDF5 reads the heads of its heaps and indexes in the same way
        parts.emplace_back(offset, format->prefix + format->first_messages + format->checksum);
    for (std::size_t number = 0; format && number < parts.size(); ++number)
    {
        const auto [first, size] = parts[number];
        const std::size_t lead = number == 0 ? format->prefix : format->signature;
        if (number == kMostParts || size < lead + format->checksum || size > kLargestPart ||
            first > file_size || size > file_size - first)
            return std::nullopt;
        std::vector<std::byte> bytes(size);
        source.read(first, size, bytes.data());
        const std::size_t end = size - format->checksum;
        for (std::size_t at = lead; at + format->message_head <= end;)
        {
            const std::uint64_t type = little_endian(&bytes[at], format->message_type);
            const std::size_t length = little_endian(&bytes[at + format->message_type], 2);
            const std::byte *const body = bytes.data() + at + format->message_head;
            at += format->message_head + length;
            if (at > end ||
                (type == kContinuationMessage && length < file.address_size + file.length_size))
                return std::nullopt;
            if (type == kContinuationMessage)
                parts.emplace_back(file.base + little_endian(body, file.address_size),
                                   little_endian(body + file.address_size, file.length_size));
            if (visit && !visit(type, {body, length}))
                return parts;
        }
    }
    return parts;
}

std::vector<std::byte> read_layout_message(const ByteSource &source, std::uint64_t offset,
                                           const FileFormat &file)
{
    std::vector<std::byte> layout;
    walk_header(source, offset, file,
                [&](std::uint64_t type, std::span<const std::byte> body)
                {
                    if (type == kLayoutMessage)
                        layout.assign(body.begin(), body.end());
                    return type != kLayoutMessage;
                });
    return layout;
}

/// The message's first version has the sizes of a name, a type and a shape, and pads each.
void check_attributes(const ByteSource &source, std::uint64_t offset, const FileFormat &file)
{
    const auto check = [](std::uint64_t type, std::span<const std::byte> body)
    {
        constexpr std::size_t kHead = 8;
        if (type != kAttributeMessage || body.size() < kHead || body[0] != std::byte{1})
            return true;
        const auto part = [&](std::size_t at) { return (little_endian(&body[at], 2) + 7) / 8 * 8; };
        if (kHead + part(2) + part(4) + part(6) > body.size())
            throw Error("one of its attributes is damaged");
        return true;
    };
    walk_header(source, offset, file, check);
}

void check_global_heap(const ByteSource &source, std::uint64_t offset, const std::byte *head,
                       std::size_t head_size)
{
    // The heap and each object in it start with 8 bytes of name or number, and 8 of size.
    constexpr std::size_t kHeader = 16;
    constexpr std::uint64_t kSmallestHeap = 4096;
    constexpr std::uint64_t kLastNumber = 0xffff; // after which numbers are reused
    if (head_size < kHeader || std::memcmp(head, "GCOL\1", 5) != 0)
        return;
    const auto require = [](bool condition)
    {
        if (!condition)
            throw Error("the heap of variable-length strings is damaged");
    };
    const std::uint64_t heap_size = little_endian(head + 8, 8);
    require(heap_size >= kSmallestHeap && heap_size <= source.size() - offset);

    std::uint64_t highest_number = 0;
    for (std::uint64_t at = kHeader; at + kHeader <= heap_size;)
    {
        std::array<std::byte, kHeader> object{};
        if (at + kHeader <= head_size)
            std::memcpy(object.data(), head + at, kHeader);
        else
            source.read(offset + at, kHeader, object.data());
        const std::uint64_t number = little_endian(object.data(), 2);
        const std::uint64_t size = little_endian(&object[8], 8);
        if (number == 0) // the free space, whose size includes its header
            return require(size == heap_size - at);
        require(size <= heap_size - at - kHeader);
        require(number > highest_number || highest_number == kLastNumber);
        highest_number = std::max(highest_number, number);
        at += kHeader + (size + 7) / 8 * 8;
    }
}

} // namespace s5l1b
