#pragma once

#include "fuzzing.h"

#include "storage/byte_source.h"

#include <algorithm>

namespace s5l1b
{

/// A file in which a read past the end is a finding: a parser must check first, and name the cause.
struct MemoryFile final : ByteSource
{
    explicit MemoryFile(std::string_view text) : content(text) {}

    std::uint64_t size() const override { return content.size(); }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        REQUIRE(holds(offset, count));
        std::copy_n(content.data() + offset, count, reinterpret_cast<char *>(bytes));
    }
    bool holds(std::uint64_t offset, std::uint64_t count) const
    {
        return offset <= size() && count <= size() - offset;
    }

    std::string content;
};

} // namespace s5l1b
