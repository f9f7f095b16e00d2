#pragma once

#include "storage/hdf5/chunk_tree.h"
#include "storage/hdf5/input.h"

#include <map>
#include <unordered_map>

namespace s5l1b::hdf5
{

/// Finds the chunks of a dataset, in logarithmic time. Use within Input::run().
///
/// The index has no checksum. A damaged key hides its own chunk, which then looks unwritten, and
/// may pass it off as a neighbour's. So where a chunk or a neighbour is absent, the whole index is
/// audited, once: every chunk that it lists must be found at some place in the array. A damaged
/// address shifts values that have no checksum, so no two that were looked up may overlap.
class ChunkIndex
{
  public:
    ChunkIndex(Input &input, const Shape &shape, const Shape &chunk_shape);

    /// None for a chunk that was never written. Chunks are numbered row-major.
    std::optional<ChunkLocation> locate(hid_t dataset, std::size_t number);
    /// The array indices of a chunk's first element.
    std::vector<hsize_t> origin(std::size_t number) const;

  private:
    std::uint64_t stored_size(std::size_t number) const;
    /// The offset is 0 where the entry is damaged.
    std::optional<ChunkLocation> look_up(std::size_t number);
    ChunkLocation read_entry(std::size_t number, std::uint64_t size);
    bool overlaps_another(const ChunkLocation &location) const;
    bool is_index_node(std::size_t number);
    void audit();

    Input *input_;
    hid_t dataset_ = H5I_INVALID_HID; ///< of the call to locate()
    Shape chunk_shape_;
    Shape grid_;
    std::unordered_map<std::size_t, ChunkLocation> known_;
    std::multimap<std::uint64_t, std::uint64_t> spans_; ///< first to past the last byte of those
    std::optional<bool> passed_audit_;
};

} // namespace s5l1b::hdf5
