#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace s5l1b
{

/// The bytes of a file, wherever it is. Any thread may read at any time.
class ByteSource
{
  public:
    virtual ~ByteSource() = default;

    virtual std::uint64_t size() const = 0;
    /// Reads all `count` bytes or throws Error.
    virtual void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const = 0;
    /// Whether a read costs a network request, or a seek in a compressed stream.
    virtual bool has_costly_reads() const { return false; }
    /// Equal for two sources only if their bytes are certainly the same. Empty if unknown.
    virtual std::string identity() const { return {}; }
};

} // namespace s5l1b
