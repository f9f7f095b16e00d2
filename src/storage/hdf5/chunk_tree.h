#pragma once

#include "array/window.h"
#include "base/cache.h"
#include "storage/byte_source.h"

#include <optional>

namespace s5l1b
{
class IndexNode;
}

namespace s5l1b::hdf5
{

/// Where a chunk is in the file.
struct ChunkLocation
{
    std::uint64_t offset = 0;
    std::size_t size = 0;
    std::uint32_t skipped_filters = 0;
};

/// Finds chunks in the kind of index that netCDF writes, without HDF5 and so outside its lock. A
/// look-up by HDF5 takes longer than reading a chunk of some kilobytes.
///
/// It believes a node only if that lists exactly the chunks that its parent leaves to it, none on
/// top of another. Anything else, be it a gap or damage, is for the ChunkIndex to judge.
class ChunkTree
{
    struct Node;

  public:
    /// `root` is an offset in the file. `base` is the length of the user block.
    ChunkTree(const ByteSource &source, Cache &cache, std::uint64_t root, std::uint64_t base,
              const Shape &shape, Shape chunk_shape);

    /// Finds the neighbours of the last chunk at no cost. For one thread.
    class Cursor
    {
      public:
        explicit Cursor(const ChunkTree &tree) : tree_(&tree) {}

        /// None unless the index is beyond doubt here. Chunks are numbered row-major.
        std::optional<ChunkLocation> locate(std::size_t number);

      private:
        const ChunkTree *tree_;
        std::shared_ptr<const Node> leaf_;
    };

  private:
    /// What its parent says of a node.
    struct Claim
    {
        std::uint64_t offset;
        std::optional<unsigned> level;
        std::size_t first; ///< of its chunks
        std::size_t end;
    };

    /// Null if there is doubt.
    std::shared_ptr<const Node> leaf_of(std::size_t number) const;
    bool is_clear_of(const ChunkLocation &location, std::size_t other) const;
    Node read_node(const Claim &claim) const;
    std::optional<std::size_t> number_in_key(const IndexNode &node, std::size_t entry) const;

    const ByteSource *source_;
    Cache *cache_;
    std::uint64_t root_;
    std::uint64_t base_;
    Shape chunk_shape_;
    Shape grid_;
    std::size_t chunk_count_;
    CacheKey key_;
};

} // namespace s5l1b::hdf5
