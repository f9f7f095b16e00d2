#pragma once

#include "base/buffer.h"

#include <bit>
#include <cstdint>
#include <vector>

namespace s5l1b
{

constexpr bool kHostIsBigEndian = std::endian::native == std::endian::big;

/// A chunk's values, inflated and verified but still in their stored byte order and, as a rule,
/// still shuffled: a read of one channel then unshuffles that channel alone.
struct Chunk
{
    Bytes bytes; ///< empty for a chunk that was never written
    std::size_t element_size = 1;
    bool shuffled = false;
    bool big_endian = false;

    bool is_written() const { return bytes.size() > 0; }
    /// Whether the bytes are the values as the host has them.
    bool is_plain() const
    {
        return element_size == 1 || (!shuffled && big_endian == kHostIsBigEndian);
    }
    /// Copies the elements first, first + step, ... to `values`, in the host's byte order.
    void extract(std::size_t first, std::size_t step, std::size_t count, void *values) const;
};

/// The HDF5 filters that we undo ourselves, with its numbers for them.
enum class Filter
{
    Deflate = 1,
    Shuffle = 2,
    Fletcher32 = 3
};

struct ChunkFormat
{
    std::vector<Filter> filters; ///< in the order the writer applied them; each at most once
    std::size_t element_size = 1;
    std::size_t element_count = 1;
    bool big_endian = false;
    /// Whether the index that gives a chunk's size and its skipped filters has checksums.
    bool has_checked_index = false;
};

/// Undoes the filters, less those whose bit is set in `skipped_filters`. Throws Error if a
/// checksum or a size is wrong.
Chunk decode_chunk(Bytes stored, std::uint32_t skipped_filters, const ChunkFormat &format);

} // namespace s5l1b
