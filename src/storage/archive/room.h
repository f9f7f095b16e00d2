#pragma once

#include "base/buffer.h"
#include "storage/byte_source.h"

#include <atomic>

namespace s5l1b
{

/// Bytes that are kept. Their room is free again when this is gone.
using Block = std::unique_ptr<const ByteSource>;

/// S5L1B_TMP_MAX, in bytes: what the temporary files of this process may take together.
std::uint64_t temporary_limit();

/// Where blocks are kept that last about equally long. It must outlive them. Thread-safe.
class Room
{
  public:
    std::size_t bytes_in_memory() const { return in_memory_; }
    /// They are taken out of the cache's budget.
    Block keep_in_memory(Bytes bytes);
    /// In a temporary file that has no name, and so can't outlast the process. Null past the limit,
    /// and with one warning if the folder is full or unwritable.
    Block keep_in_file(const Bytes &bytes);

  private:
    std::atomic<std::size_t> in_memory_ = 0;
    std::weak_ptr<class TemporaryFile> newest_file_;
};

} // namespace s5l1b
