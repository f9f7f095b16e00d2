#include "storage/hdf5/index_node_checker.h"

#include "base/error.h"
#include "storage/little_endian.h"

#include <cstring>
#include <string>

namespace s5l1b
{
namespace
{

/// A header, then keys and child addresses in turn. A key is a chunk's size, its filter mask and
/// its array indices.
class IndexNode
{
  public:
    static constexpr std::size_t kMostEntries = 64;

    IndexNode(const std::byte *bytes, std::size_t size)
        : bytes_(bytes), size_(size),
          key_size_(size > kFixedSize ? (size - kFixedSize) / (kMostEntries + 1) : 0)
    {
    }

    bool is_recognised() const
    {
        return key_size_ > kWord && key_size_ % kWord == 0 &&
               size_ == kFixedSize + key_size_ * (kMostEntries + 1) &&
               std::memcmp(bytes_, "TREE\1", 5) == 0;
    }

    unsigned level() const { return static_cast<unsigned>(number(5, 1)); }
    std::size_t entries() const { return static_cast<std::size_t>(number(6, 2)); }
    bool has_right_sibling() const { return number(16, kWord) != UINT64_MAX; }
    std::uint64_t chunk_size(std::size_t entry) const { return number(key_at(entry), 4); }
    std::uint64_t child(std::size_t entry) const
    {
        return number(key_at(entry) + key_size_, kWord);
    }

    std::vector<std::uint64_t> indices(std::size_t entry) const
    {
        std::vector<std::uint64_t> all;
        for (std::size_t at = kWord; at < key_size_; at += kWord)
            all.push_back(number(key_at(entry) + at, kWord));
        return all;
    }

  private:
    static constexpr std::size_t kWord = 8;
    static constexpr std::size_t kHeaderSize = 24;
    static constexpr std::size_t kFixedSize = kHeaderSize + kMostEntries * kWord;

    std::size_t key_at(std::size_t entry) const
    {
        return kHeaderSize + entry * (key_size_ + kWord);
    }

    std::uint64_t number(std::size_t at, std::size_t width) const
    {
        return little_endian(bytes_ + at, width);
    }

    const std::byte *bytes_;
    std::size_t size_;
    std::size_t key_size_;
};

void require_of_index(bool condition, const char *fault)
{
    if (!condition)
        throw Error(std::string("the chunk index is damaged: ") + fault);
}

} // namespace

IndexNodeChecker::Known &IndexNodeChecker::note(std::uint64_t address, unsigned level)
{
    Known &known = known_.try_emplace(address, Known{level, {}}).first->second;
    require_of_index(known.level == level, "its nodes don't form a tree");
    return known;
}

void IndexNodeChecker::check(std::uint64_t address, const std::byte *bytes, std::size_t size)
{
    const IndexNode node(bytes, size);
    if (!node.is_recognised())
        return;
    const std::size_t count = node.entries();
    require_of_index(count <= IndexNode::kMostEntries, "a node has too many entries");

    // Old writers leave stale entries after the last, so their presence alone proves nothing.
    const Known &known = note(address, node.level());
    const bool has_more =
        count < IndexNode::kMostEntries && node.chunk_size(count) != 0 && node.child(count) != 0;
    const bool ends_early = !node.has_right_sibling() || node.indices(count) < known.end;
    require_of_index(!has_more || !ends_early, "a node has lost entries");

    for (std::size_t entry = 0; entry < count && node.level() > 0; ++entry)
        note(node.child(entry), node.level() - 1).end = node.indices(entry + 1);
}

} // namespace s5l1b
