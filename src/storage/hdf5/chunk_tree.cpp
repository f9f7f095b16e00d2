#include "storage/hdf5/chunk_tree.h"

#include "base/buffer.h"
#include "base/limits.h"
#include "storage/hdf5/index_node.h"

#include <algorithm>
#include <climits>
#include <functional>

namespace s5l1b::hdf5
{
namespace
{

bool lie_apart(const ChunkLocation &a, const ChunkLocation &b)
{
    return a.offset + a.size <= b.offset || b.offset + b.size <= a.offset;
}

bool all_lie_apart(std::vector<ChunkLocation> chunks)
{
    if (!std::ranges::is_sorted(chunks, {}, &ChunkLocation::offset))
        std::ranges::sort(chunks, {}, &ChunkLocation::offset);
    return std::ranges::adjacent_find(chunks, std::not_fn(lie_apart)) == chunks.end();
}

} // namespace

/// Without children if there is doubt.
struct ChunkTree::Node
{
    unsigned level = 0;
    std::size_t first = 0;
    std::vector<std::size_t> ends;       ///< of each child's chunks; none in a leaf
    std::vector<ChunkLocation> children; ///< in a leaf, the chunks from `first` on

    bool lists(std::size_t number) const { return number - first < children.size(); }
    std::size_t bytes() const
    {
        return ends.size() * sizeof(std::size_t) + children.size() * sizeof(ChunkLocation);
    }
};

ChunkTree::ChunkTree(const ByteSource &source, Cache &cache, std::uint64_t root, std::uint64_t base,
                     const Shape &shape, Shape chunk_shape)
    : source_(&source), cache_(&cache), root_(root), base_(base),
      chunk_shape_(std::move(chunk_shape)), key_(CacheKey().with(root))
{
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
    {
        grid_.push_back(ceil_div(shape[axis], chunk_shape_[axis]));
        key_ = key_.with(grid_.back(), chunk_shape_[axis]); // damage may give two arrays one root
    }
    chunk_count_ = element_count(grid_);
}

std::optional<std::size_t> ChunkTree::number_in_key(const IndexNode &node, std::size_t entry) const
{
    std::size_t number = 0;
    for (std::size_t axis = 0; axis < grid_.size(); ++axis)
    {
        const std::uint64_t index = node.index(entry, axis);
        const std::uint64_t place = index == 0 ? 0 : index / chunk_shape_[axis];
        if (place >= grid_[axis] || place * chunk_shape_[axis] != index)
            return std::nullopt;
        number = number * grid_[axis] + static_cast<std::size_t>(place);
    }
    return node.index(entry, grid_.size()) == 0 ? std::optional(number) : std::nullopt;
}

ChunkTree::Node ChunkTree::read_node(const Claim &claim) const
{
    const std::uint64_t file_size = source_->size();
    const auto is_inside = [&](std::uint64_t offset, std::uint64_t size)
    { return offset > base_ && offset <= file_size && size <= file_size - offset; };
    const Bytes bytes(IndexNode::size_for(grid_.size()));
    if (!is_inside(claim.offset, bytes.size()))
        return {};
    source_->read(claim.offset, bytes.size(), bytes.data());
    const IndexNode stored(bytes.data(), bytes.size());
    const std::size_t count = stored.entries();
    Node node{stored.level(), claim.first, {}, {}};
    const bool is_leaf = node.level == 0;
    if (!stored.is_recognised() || count > IndexNode::kMostEntries ||
        node.level != claim.level.value_or(node.level) ||
        (is_leaf && count != claim.end - claim.first))
        return {};

    node.children.reserve(count);
    std::size_t least = claim.first;
    for (std::size_t entry = 0; entry < count; ++entry)
    {
        const std::size_t number = number_in_key(stored, entry).value_or(claim.end);
        const ChunkLocation child{base_ + stored.child(entry),
                                  static_cast<std::size_t>(stored.chunk_size(entry)),
                                  static_cast<std::uint32_t>(stored.filter_mask(entry))};
        if (number < least || number >= claim.end || (entry == 0 && number != least) ||
            (is_leaf && (child.size == 0 || child.size > 2 * kMaxChunkBytes ||
                         !is_inside(child.offset, child.size))))
            return {};
        least = number + 1;
        node.children.push_back(child);
        if (!is_leaf && entry > 0)
            node.ends.push_back(number);
    }
    if (!is_leaf)
        node.ends.push_back(claim.end);
    return !is_leaf || all_lie_apart(node.children) ? node : Node{};
}

std::shared_ptr<const ChunkTree::Node> ChunkTree::leaf_of(std::size_t number) const
{
    for (Claim claim{root_, std::nullopt, 0, chunk_count_};;)
    {
        std::shared_ptr<const Node> node =
            cache_->find_or_make<Node>(key_.with(claim.level.value_or(UINT_MAX), claim.first),
                                       [&] { return read_node(claim); });
        if (node->children.empty())
            return nullptr;
        if (node->level == 0)
            return node;
        const auto child = static_cast<std::size_t>(std::ranges::upper_bound(node->ends, number) -
                                                    node->ends.begin());
        claim = {node->children[child].offset, node->level - 1,
                 child > 0 ? node->ends[child - 1] : node->first, node->ends[child]};
    }
}

bool ChunkTree::is_clear_of(const ChunkLocation &location, std::size_t other) const
{
    const std::shared_ptr<const Node> leaf = leaf_of(other);
    return leaf && lie_apart(location, leaf->children[other - leaf->first]);
}

std::optional<ChunkLocation> ChunkTree::Cursor::locate(std::size_t number)
{
    if (!leaf_ || !leaf_->lists(number))
        leaf_ = number < tree_->chunk_count_ ? tree_->leaf_of(number) : nullptr;
    if (!leaf_)
        return std::nullopt;
    const ChunkLocation &location = leaf_->children[number - leaf_->first];
    for (const std::size_t neighbour : {number - 1, number + 1})
        if (neighbour < tree_->chunk_count_ && !leaf_->lists(neighbour) &&
            !tree_->is_clear_of(location, neighbour))
            return std::nullopt;
    return location;
}

} // namespace s5l1b::hdf5
