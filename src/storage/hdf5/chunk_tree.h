#pragma once

#include "array/window.h"
#include "base/cache.h"
#include "storage/hdf5/metadata.h"

namespace s5l1b::hdf5
{

/// Where a chunk is in the file.
struct ChunkLocation
{
    std::uint64_t offset = 0;
    std::size_t size = 0;
    std::uint32_t skipped_filters = 0;
};

/// Reads the kind of chunk index that netCDF writes, HDF5's version 1 B-tree, without HDF5 and so
/// outside its lock. A look-up by HDF5 takes longer than reading a chunk of some kilobytes.
///
/// The index has no checksum. HDF5 overruns a node that claims too many entries, recurses without
/// end through one that points back up, and takes a lost entry for an unwritten chunk. So a node
/// must list, in order, only chunks that its parent leaves to it, none on top of another. A gap is
/// believed only once the whole index has passed. Any thread may use it.
class ChunkTree
{
  public:
    struct Node;
    using NodePtr = std::shared_ptr<const Node>;
    /// The nodes that a reader met last, by which it finds the next chunks without the cache.
    struct Cursor
    {
        NodePtr leaf, beside, parent;
    };

    /// `header` is the offset of the dataset's header, and `element_size` that of its stored type.
    ChunkTree(const ByteSource &source, Cache &cache, const FileFormat &format,
              std::uint64_t header, const Shape &shape, Shape chunk_shape,
              std::size_t element_size);

    /// None for a chunk that was never written. Chunks are numbered row-major. Throws Error.
    std::optional<ChunkLocation> locate(std::size_t number, Cursor &cursor) const;

  private:
    /// What its parent says of a node. The root has no level.
    struct Claim
    {
        std::uint64_t offset;
        std::optional<unsigned> level;
        std::size_t first; ///< of its chunks
        std::size_t end;
    };

    Claim whole_index() const { return {0, std::nullopt, 0, chunk_count_}; }
    std::optional<std::uint64_t> root_offset() const;
    std::size_t number_in_key(const std::byte *key) const;
    Node read_node(const Claim &claim) const;
    NodePtr node_of(const Claim &claim) const;
    NodePtr leaf_of(std::size_t number, Cursor &cursor) const;
    void collect(const Claim &claim, std::vector<ChunkLocation> &chunks) const;
    void audit() const;

    const ByteSource *source_;
    Cache *cache_;
    FileFormat format_;
    std::uint64_t header_;
    Shape chunk_shape_;
    std::size_t element_size_;
    Shape grid_;
    std::size_t chunk_count_;
    CacheKey key_;
    mutable std::mutex auditing_;
    mutable bool has_passed_audit_ = false;
};

} // namespace s5l1b::hdf5
