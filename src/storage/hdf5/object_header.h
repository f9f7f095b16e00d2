#pragma once

#include "storage/byte_source.h"

#include <optional>
#include <utility>
#include <vector>

namespace s5l1b
{

using ByteSpan = std::pair<std::uint64_t, std::size_t>; ///< offset and count

/// Reads the HDF5 object header at `offset` to the end of its continuations, and tells where its
/// parts are. It has none if it is no object header. There is no answer for one that is damaged or
/// has addresses of an unusual size. `base` is the length of the user block.
std::optional<std::vector<ByteSpan>> read_header_parts(const ByteSource &source,
                                                       std::uint64_t offset, std::uint64_t base);

/// The body of the message that says where a dataset's values are. Empty if there is no answer.
std::vector<std::byte> read_layout_message(const ByteSource &source, std::uint64_t offset,
                                           std::uint64_t base);

} // namespace s5l1b
