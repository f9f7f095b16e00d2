#pragma once

#include "array/array.h"
#include "base/cache.h"
#include "storage/chunk.h"

#include <array>
#include <mutex>
#include <unordered_set>

namespace s5l1b
{

/// A variable as the file declares it.
struct VariableLayout
{
    Type type = Type::Float32;
    Shape shape;
    Shape chunk_shape;
    Attributes attributes;
    std::optional<Exact> unwritten_value; ///< what HDF5 gives for a chunk that is not there
    /// For each axis, or empty. On such an axis a variable ends at the last record written to it.
    std::vector<bool> unlimited;
    bool is_chunked = true;           ///< or else the chunks are slices of our own
    std::vector<std::string> filters; ///< their names, in the order in which they were applied

    bool is_unlimited(std::size_t axis) const { return axis < unlimited.size() && unlimited[axis]; }
};

/// A variable of the file. It decides which of its decoded chunks are worth caching, and leaves it
/// to a subclass to load them. Any thread may use it at any time.
class StoredVariable
{
  public:
    StoredVariable(std::string path, std::shared_ptr<Cache> cache)
        : path_(std::move(path)), cache_(std::move(cache))
    {
    }
    virtual ~StoredVariable() = default;

    const std::string &path() const { return path_; }
    const VariableLayout &layout() const { return layout_; }
    const Attribute *attribute(std::string_view name) const;
    /// A text attribute, or "".
    std::string text(std::string_view name) const;
    /// Whether this is the valueless dataset by which netCDF stores a bare dimension.
    bool is_bare_dimension() const;

    /// The chunk under a tile of the chunk grid. The tile may lack leading axes of length 1.
    std::shared_ptr<const Chunk> chunk(const Tile &tile, const ReadContext &context) const;
    /// The elements of a window, row-major, where that is quicker than loading the chunks under it.
    /// The window may lack those axes too.
    std::optional<Chunk> cut_out(Window window, const ReadContext &context) const;

  protected:
    VariableLayout layout_;

  private:
    /// Chunks are numbered row-major.
    virtual Chunk read_chunk(std::size_t number) const = 0;
    virtual std::optional<Chunk> read_window(const Window &) const { return std::nullopt; }

    std::shared_ptr<const Chunk> find_or_load(const Tile &tile, std::size_t number,
                                              const ReadContext &context) const;
    bool is_worth_keeping(const Tile &tile, std::size_t number, Reuse reuse) const;
    std::shared_ptr<const Chunk> load(const Tile &tile, std::size_t number,
                                      const ReadContext &context) const;

    std::string path_;
    std::shared_ptr<Cache> cache_;

    mutable std::array<std::mutex, 8> loading_; ///< so that two threads don't decode one chunk
    mutable std::mutex mutex_;
    mutable std::unordered_set<std::size_t> streamed_; ///< used in part, and not kept
    mutable std::shared_ptr<const Chunk> held_;        ///< the last chunk, if it is a large one
    mutable std::size_t held_number_ = 0;
};

using StoredVariablePtr = std::shared_ptr<const StoredVariable>;

} // namespace s5l1b
