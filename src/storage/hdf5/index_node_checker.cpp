#include "storage/hdf5/index_node_checker.h"

#include "base/error.h"
#include "storage/hdf5/index_node.h"

#include <string>

namespace s5l1b
{
namespace
{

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
