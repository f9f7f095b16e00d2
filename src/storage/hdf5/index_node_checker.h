#pragma once

#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <vector>

namespace s5l1b
{

/// Checks the nodes of a file's chunk indexes (HDF5's version 1 B-trees) before HDF5 parses them.
/// They have no checksum. HDF5 overruns a node that claims too many entries, recurses without end
/// through one that points back up, and takes the chunks of lost entries for unwritten ones.
class IndexNodeChecker
{
  public:
    /// Throws Error. `address` is counted, as those in the nodes are, from the end of the user
    /// block. Anything but a chunk index node of the default size passes.
    void check(std::uint64_t address, const std::byte *bytes, std::size_t size);

  private:
    /// What a node, or its parent, has said of it.
    struct Known
    {
        unsigned level = 0;
        std::vector<std::uint64_t> end; ///< the array indices at which its next sibling starts
    };

    Known &note(std::uint64_t address, unsigned level);

    std::unordered_map<std::uint64_t, Known> known_;
};

} // namespace s5l1b
