#pragma once

#include "storage/hdf5/chunk_tree.h"
#include "storage/stored_variable.h"

#include <mutex>

namespace s5l1b::hdf5
{

/// Finds and reads a dataset's bytes without HDF5, which then need not even have the file open. It
/// gives no answer for what it does not know or can't vouch for. Any thread may use it.
class DirectReader
{
  public:
    /// `header` is the offset of the dataset's header, which HDF5 has verified. `base` is the
    /// length of the user block. The layout must outlive the reader.
    DirectReader(const ByteSource &source, Cache &cache, const VariableLayout &layout,
                 std::uint64_t header, std::uint64_t base);

    std::optional<ChunkLocation> locate(std::size_t number) const;
    /// As gather(), for a dataset without filters.
    bool read(const Window &window, std::byte *elements) const;

  private:
    /// One or neither.
    struct Place
    {
        std::optional<std::uint64_t> contiguous;
        std::optional<ChunkTree> tree;
    };

    const Place &place() const;
    Place read_place() const;

    const ByteSource *source_;
    Cache *cache_;
    const VariableLayout *layout_;
    std::uint64_t header_;
    std::uint64_t base_;
    mutable std::mutex mutex_;
    mutable std::optional<Place> place_; ///< read at the first use, which most variables never see
};

} // namespace s5l1b::hdf5
