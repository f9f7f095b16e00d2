#include "storage/hdf5/chunk_tree.h"

#include "base/buffer.h"
#include "base/limits.h"

#include <array>
#include <climits>
#include <cstring>
#include <span>
#include <utility>

namespace s5l1b::hdf5
{
namespace
{

constexpr std::string_view kNodeSignature = "TREE\1";
constexpr std::size_t kWord = 8;

void require_of_index(bool condition, const char *fault)
{
    if (!condition)
        throw Error(std::string("the chunk index is damaged: ") + fault);
}

void require_inside(const ByteSource &file, std::uint64_t base, const ChunkLocation &part)
{
    require_of_index(part.offset > base && part.offset <= file.size() && part.size > 0 &&
                         part.size <= std::min(file.size() - part.offset, 2 * kMaxChunkBytes),
                     "it points outside the file");
}

/// A damaged address shifts values that have no checksum.
void require_apart(std::vector<ChunkLocation> chunks)
{
    if (!std::ranges::is_sorted(chunks, {}, &ChunkLocation::offset))
        std::ranges::sort(chunks, {}, &ChunkLocation::offset);
    const auto overlap = [](const ChunkLocation &a, const ChunkLocation &b)
    { return a.offset + a.size > b.offset; };
    require_of_index(std::ranges::adjacent_find(chunks, overlap) == chunks.end(),
                     "two of its chunks overlap");
}

bool starts_node(const std::byte *bytes)
{
    return std::memcmp(bytes, kNodeSignature.data(), kNodeSignature.size()) == 0;
}

} // namespace

struct ChunkTree::Node
{
    std::size_t first = 0;
    std::size_t end = 0;
    unsigned level = 0;
    std::vector<std::size_t> numbers;    ///< of the chunk that each child is, or starts with
    std::vector<ChunkLocation> children; ///< in a leaf, the chunks
    bool lists_more = false;             ///< after its last entry

    bool covers(std::size_t number) const { return first <= number && number < end; }
    bool has_gaps() const { return children.size() < end - first; }
    std::size_t bytes() const { return children.size() * (kWord + sizeof(ChunkLocation)); }

    /// The last that starts at or before `number`, or else the first.
    std::size_t child_for(std::size_t number) const
    {
        const auto after = std::ranges::upper_bound(numbers, number) - numbers.begin();
        return after > 0 ? static_cast<std::size_t>(after - 1) : 0;
    }

    Claim claim_of(std::size_t child) const
    {
        return {children[child].offset, level - 1, child > 0 ? numbers[child] : first,
                child + 1 < numbers.size() ? numbers[child + 1] : end};
    }

    std::optional<ChunkLocation> chunk(std::size_t number) const
    {
        const std::size_t child = has_gaps() ? child_for(number) : number - first;
        if (child < numbers.size() && numbers[child] == number)
            return children[child];
        return std::nullopt;
    }
};

ChunkTree::ChunkTree(const ByteSource &source, Cache &cache, const FileFormat &format,
                     std::uint64_t header, const Shape &shape, Shape chunk_shape,
                     std::size_t element_size)
    : source_(&source), cache_(&cache), format_(format), header_(header),
      chunk_shape_(std::move(chunk_shape)), element_size_(element_size),
      key_(CacheKey().with(header))
{
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
        grid_.push_back(ceil_div(shape[axis], chunk_shape_[axis]));
    chunk_count_ = element_count(grid_);
}

/// None if no chunk was written. After a head, the layout message has the root's address, a chunk's
/// sides and an element's size. HDF5 ignores that size, and overruns the chunks of a larger type.
std::optional<std::uint64_t> ChunkTree::root_offset() const
{
    constexpr std::size_t kSide = 4;
    const std::vector<std::byte> layout = read_layout_message(*source_, header_, format_);
    const std::size_t head = !layout.empty() && layout[0] >= std::byte{3} ? 3 : 8;
    const std::size_t last = head + format_.address_size + grid_.size() * kSide;
    if (last + kSide > layout.size() || little_endian(&layout[last], kSide) != element_size_)
        throw Error("its header is damaged: its chunks are not of its type");
    const std::span address(&layout[head], format_.address_size);
    if (std::ranges::all_of(address, [](std::byte part) { return part == std::byte{0xff}; }))
        return std::nullopt;
    return format_.base + little_endian(address.data(), address.size());
}

/// A key has a chunk's size and filter mask, an index for each axis, and one more that is 0. One
/// that is at no place in the array gives the number after the last.
std::size_t ChunkTree::number_in_key(const std::byte *key) const
{
    std::size_t number = 0;
    for (std::size_t axis = 0; axis < grid_.size(); ++axis)
    {
        const std::uint64_t index = little_endian(key + (axis + 1) * kWord, kWord);
        const std::uint64_t place = index == 0 ? 0 : index / chunk_shape_[axis];
        if (place >= grid_[axis] || place * chunk_shape_[axis] != index)
            return chunk_count_;
        number = number * grid_[axis] + static_cast<std::size_t>(place);
    }
    return little_endian(key + (grid_.size() + 1) * kWord, kWord) == 0 ? number : chunk_count_;
}

/// A node has a head, with the addresses of two siblings, and then keys and children in turn.
ChunkTree::Node ChunkTree::read_node(const Claim &claim) const
{
    Node node{claim.first, claim.end, 0, {}, {}};
    const std::optional<std::uint64_t> offset = claim.level ? claim.offset : root_offset();
    if (!offset)
        return node;
    const std::size_t head = kWord + 2 * format_.address_size;
    const std::size_t key_size = (grid_.size() + 2) * kWord;
    const std::size_t entry_size = key_size + format_.address_size;
    const Bytes bytes(head + format_.node_entries * entry_size + key_size);
    require_inside(*source_, format_.base, {*offset, bytes.size()});
    source_->read(*offset, bytes.size(), bytes.data());

    node.level = std::to_integer<unsigned>(bytes.data()[5]);
    const auto count = static_cast<std::size_t>(little_endian(bytes.data() + 6, 2));
    require_of_index(starts_node(bytes.data()) && node.level == claim.level.value_or(node.level),
                     "its nodes don't form a tree");
    require_of_index(count <= format_.node_entries, "a node has too many entries");
    require_of_index(count > 0 || (!claim.level && node.level == 0), "a node has lost entries");

    const auto child_after = [&](const std::byte *key) -> ChunkLocation
    {
        return {format_.base + little_endian(key + key_size, format_.address_size),
                static_cast<std::size_t>(little_endian(key, 4)),
                static_cast<std::uint32_t>(little_endian(key + 4, 4))};
    };
    node.numbers.reserve(count);
    node.children.reserve(count);
    const std::byte *key = bytes.data() + head;
    for (std::size_t entry = 0; entry < count; ++entry, key += entry_size)
    {
        const std::size_t number = number_in_key(key);
        require_of_index(node.covers(number) && (entry == 0 || number > node.numbers.back()),
                         "it lists chunks that are out of their place in the array");
        node.numbers.push_back(number);
        node.children.push_back(child_after(key));
        if (node.level == 0)
            require_inside(*source_, format_.base, node.children.back());
    }
    if (node.level == 0)
        require_apart(node.children);
    node.lists_more = count < format_.node_entries && node.covers(number_in_key(key)) &&
                      child_after(key).size != 0 && child_after(key).offset != format_.base;
    return node;
}

ChunkTree::NodePtr ChunkTree::node_of(const Claim &claim) const
{
    return cache_->find_or_make<Node>(key_.with(claim.level.value_or(UINT_MAX), claim.first),
                                      [&] { return read_node(claim); });
}

ChunkTree::NodePtr ChunkTree::leaf_of(std::size_t number, Cursor &cursor) const
{
    if (cursor.beside && cursor.beside->covers(number))
        return cursor.beside;
    NodePtr node =
        cursor.parent && cursor.parent->covers(number) ? cursor.parent : node_of(whole_index());
    while (node->level > 0)
    {
        cursor.parent = node;
        node = node_of(node->claim_of(node->child_for(number)));
    }
    return node;
}

void ChunkTree::collect(const Claim &claim, std::vector<ChunkLocation> &chunks) const
{
    const NodePtr node = node_of(claim);
    // Old writers leave stale entries after the last, so they count only where chunks are missing.
    require_of_index(!node->lists_more, "a node has lost entries");
    for (std::size_t child = 0; child < node->children.size(); ++child)
        if (node->level == 0)
            chunks.push_back(node->children[child]);
        else
            collect(node->claim_of(child), chunks);
}

void ChunkTree::audit() const
{
    const std::lock_guard lock(auditing_);
    if (has_passed_audit_)
        return;
    std::vector<ChunkLocation> chunks;
    collect(whole_index(), chunks);
    // So it is if the root has lost its level, and passes for a leaf.
    std::array<std::byte, kNodeSignature.size()> start{};
    if (!chunks.empty() && start.size() <= source_->size() - chunks[0].offset)
        source_->read(chunks[0].offset, start.size(), start.data());
    require_of_index(!starts_node(start.data()), "it takes its own nodes for chunks");
    require_apart(std::move(chunks));
    has_passed_audit_ = true;
}

std::optional<ChunkLocation> ChunkTree::locate(std::size_t number, Cursor &cursor) const
{
    NodePtr &leaf = cursor.leaf;
    if (!leaf || !leaf->covers(number))
        cursor.beside = std::exchange(leaf, leaf_of(number, cursor));
    if (leaf->has_gaps())
        audit();
    const std::optional<ChunkLocation> location = leaf->chunk(number);
    for (const std::size_t neighbour : {number - 1, number + 1})
        if (location && neighbour < chunk_count_ && !leaf->covers(neighbour))
        {
            cursor.beside = leaf_of(neighbour, cursor);
            if (const auto other = cursor.beside->chunk(neighbour))
                require_apart({*location, *other});
        }
    return location;
}

} // namespace s5l1b::hdf5
