#pragma once

#include "array/buffer.h"
#include "array/window.h"
#include "storage/hdf5_driver.h"

namespace s5l1b::hdf5
{

/// Where a chunk is in the file.
struct ChunkLocation
{
    std::uint64_t offset = 0;
    std::uint32_t skipped_filters = 0;
    Bytes room; ///< as large as the stored chunk, and not yet read
};

/// Finds the chunks of a dataset, in logarithmic time. Use under Lock.
///
/// The index has no checksum. A damaged key hides its own chunk, which then looks unwritten, and
/// may pass it off as a neighbour's. So where a chunk or a neighbour is absent, the whole index is
/// audited, once: every chunk that it lists must be found at some place in the array.
class ChunkIndex
{
  public:
    ChunkIndex(Input &input, hid_t dataset, const Shape &shape, const Shape &chunk_shape);

    /// None for a chunk that was never written. Chunks are numbered row-major.
    std::optional<ChunkLocation> locate(std::size_t number);
    /// The array indices of a chunk's first element.
    std::vector<hsize_t> origin(std::size_t number) const;

  private:
    std::uint64_t stored_size(std::size_t number) const;
    bool is_known_or_found(std::size_t number) const;
    void audit();

    Input *input_;
    hid_t dataset_;
    Shape chunk_shape_;
    Shape grid_;
    std::size_t first_found_ = 0; ///< a run of chunks known to be there, to spare look-ups
    std::size_t end_of_found_ = 0;
    std::optional<bool> passed_audit_;
};

} // namespace s5l1b::hdf5
