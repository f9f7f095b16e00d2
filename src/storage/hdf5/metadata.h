#pragma once

#include "storage/byte_source.h"

#include <functional>
#include <optional>
#include <span>
#include <vector>

/// The structures of an HDF5 file that we read ourselves, since HDF5 trusts them too much.
namespace s5l1b
{

using ByteSpan = std::pair<std::uint64_t, std::size_t>; ///< offset and count

/// What an HDF5 file's superblock says of its other structures.
struct FileFormat
{
    std::uint64_t base = 0; ///< the length of the user block, from whose end addresses count
    std::size_t address_size = 8;
    std::size_t length_size = 8;
    std::size_t node_entries = 64; ///< at most, in a chunk index
};

/// Is given each message of a header, until it returns false.
using MessageVisitor = std::function<bool(std::uint64_t type, std::span<const std::byte> body)>;

/// Reads the HDF5 object header at `offset` to the end of its continuations, and tells where its
/// parts are. It has none if it is no object header. There is no answer for one that is damaged.
std::optional<std::vector<ByteSpan>> walk_header(const ByteSource &source, std::uint64_t offset,
                                                 const FileFormat &file,
                                                 const MessageVisitor &visit = {});

/// The body of the message that says where a dataset's values are. Empty if there is no answer.
std::vector<std::byte> read_layout_message(const ByteSource &source, std::uint64_t offset,
                                           const FileFormat &file);

/// Throws Error if the parts of an attribute overrun its message, as HDF5 1.10 then would too.
void check_attributes(const ByteSource &source, std::uint64_t offset, const FileFormat &file);

/// Throws Error if `head`, read at `offset`, starts a global heap whose objects don't add up. The
/// heap holds variable-length strings and has no checksum; HDF5 overruns a damaged one, or hangs.
void check_global_heap(const ByteSource &source, std::uint64_t offset, const std::byte *head,
                       std::size_t head_size);

} // namespace s5l1b
