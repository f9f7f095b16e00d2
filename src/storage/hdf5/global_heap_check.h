#pragma once

#include "storage/byte_source.h"

namespace s5l1b
{

/// Throws Error if `head`, read at `offset`, starts a global heap whose objects don't add up. The
/// heap holds variable-length strings and has no checksum; HDF5 overruns a damaged one, or hangs.
void check_global_heap(const ByteSource &source, std::uint64_t offset, const std::byte *head,
                       std::size_t head_size);

} // namespace s5l1b
