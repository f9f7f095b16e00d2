#include "storage/hdf5/global_heap_check.h"

#include "base/error.h"
#include "storage/little_endian.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace s5l1b
{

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
