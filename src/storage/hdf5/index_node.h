#pragma once

#include "storage/little_endian.h"

#include <cstring>
#include <string_view>
#include <vector>

namespace s5l1b
{

/// The bytes of a node of a chunk index, which is a version 1 B-tree of HDF5's: a header, then keys
/// and child addresses in turn. A key is a chunk's size, its filter mask and its array indices.
class IndexNode
{
  public:
    static constexpr std::size_t kMostEntries = 64;
    static constexpr std::string_view kSignature = "TREE\1";

    /// A key has an index for each axis, and one more that is 0.
    static std::size_t size_for(std::size_t rank)
    {
        return kFixedSize + (rank + 2) * kWord * (kMostEntries + 1);
    }

    IndexNode(const std::byte *bytes, std::size_t size)
        : bytes_(bytes), size_(size),
          key_size_(size > kFixedSize ? (size - kFixedSize) / (kMostEntries + 1) : 0)
    {
    }

    bool is_recognised() const
    {
        return key_size_ > kWord && key_size_ % kWord == 0 &&
               size_ == kFixedSize + key_size_ * (kMostEntries + 1) &&
               std::memcmp(bytes_, kSignature.data(), kSignature.size()) == 0;
    }

    unsigned level() const { return static_cast<unsigned>(number(5, 1)); }
    std::size_t entries() const { return static_cast<std::size_t>(number(6, 2)); }
    bool has_right_sibling() const { return number(16, kWord) != UINT64_MAX; }
    std::uint64_t chunk_size(std::size_t entry) const { return number(key_at(entry), 4); }
    std::uint64_t filter_mask(std::size_t entry) const { return number(key_at(entry) + 4, 4); }
    std::uint64_t child(std::size_t entry) const
    {
        return number(key_at(entry) + key_size_, kWord);
    }

    std::uint64_t index(std::size_t entry, std::size_t axis) const
    {
        return number(key_at(entry) + (axis + 1) * kWord, kWord);
    }

    std::vector<std::uint64_t> indices(std::size_t entry) const
    {
        std::vector<std::uint64_t> all;
        for (std::size_t axis = 0; axis + 1 < key_size_ / kWord; ++axis)
            all.push_back(index(entry, axis));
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

} // namespace s5l1b
