#include "memory_file.h"

#include "storage/hdf5/chunk_tree.h"

#include <map>

namespace s5l1b
{
namespace
{

constexpr std::size_t kSide = 3; // of a chunk, on both axes
constexpr std::size_t kChunkBytes = kSide * kSide;

/// Writes a dataset of bytes as HDF5's file format specification has it.
struct Writer
{
    using Offsets = std::map<std::size_t, std::uint64_t>; ///< by the number of a chunk

    void put(std::uint64_t value, std::size_t width)
    {
        for (; width-- > 0; value >>= 8U)
            file.content += static_cast<char>(value);
    }

    void put_node(unsigned level, const Offsets &children)
    {
        const std::size_t start = file.size();
        file.content += "TREE\1";
        put(level, 1);
        put(children.size(), 2);
        file.content.append(2 * format.address_size, '\xff');
        for (const auto &[number, offset] : children)
        {
            for (const std::size_t word :
                 {kChunkBytes, number / columns * kSide, number % columns * kSide, std::size_t{0}})
                put(word, 8);
            put(offset, format.address_size);
        }
        file.content.resize(start + 40 + 2 * format.address_size +
                            format.node_entries * (32 + format.address_size));
    }

    /// Returns the root's address.
    std::uint64_t put_tree(unsigned level, const Offsets &entries)
    {
        Offsets nodes;
        Offsets children;
        for (const auto &entry : entries)
            if (children.insert(entry);
                children.size() == format.node_entries || entry == *entries.rbegin())
            {
                nodes[children.begin()->first] = file.size();
                put_node(level, children);
                children.clear();
            }
        if (nodes.size() > 1)
            return put_tree(level + 1, nodes);
        return nodes.empty() ? UINT64_MAX : nodes.begin()->second;
    }

    /// Of the first version, with the layout as its one message. Returns its offset.
    std::uint64_t put_header(std::uint64_t root)
    {
        const std::size_t start = file.size();
        put(0x1'0001'0001, 8);
        put(32, 8);
        put(0x18'0008, 8);
        file.content += "\3\2\3";
        put(root, format.address_size);
        for (const std::size_t side : {kSide, kSide, std::size_t{1}})
            put(side, 4);
        file.content.resize(start + 48);
        return start;
    }

    FileFormat format;
    std::size_t columns;
    MemoryFile file{"superblock"};
};

} // namespace

/// The input is a format, a grid, which of its chunks are written, and then bytes to change.
void fuzz(std::string_view input)
{
    const FileFormat format{0, 4U << take_below(2, input), 8, 2 + take_below(4, input)};
    const Shape grid{1 + take_below(6, input), 1 + take_below(6, input)};
    Writer writer{format, grid[1]};
    MemoryFile &file = writer.file;
    Writer::Offsets written;
    for (std::size_t number = 0; number < element_count(grid); ++number)
        if (take_below(4, input) > 0)
        {
            written[number] = file.size();
            file.content.append(kChunkBytes, 'v');
        }
    const std::uint64_t header = writer.put_header(writer.put_tree(0, written));
    const bool is_sound = input.empty();
    while (!input.empty())
    {
        const unsigned place = take_below(static_cast<unsigned>(file.size()), input);
        file.content[place] = static_cast<char>(take_below(256, input));
    }

    const std::shared_ptr<Cache> cache = Cache::of_file("");
    const hdf5::ChunkTree tree(file, *cache, format, header, {grid[0] * kSide, grid[1] * kSide - 1},
                               {kSide, kSide}, 1);
    hdf5::ChunkTree::Cursor cursor;
    for (std::size_t number = 0; number < element_count(grid); ++number)
    {
        const auto answer = unless_refused([&] { return tree.locate(number, cursor); });
        const hdf5::ChunkLocation found = answer && *answer ? **answer : hdf5::ChunkLocation();
        REQUIRE(file.holds(found.offset, found.size));
        REQUIRE(!is_sound || (answer && found.offset == written[number]));
    }
}

} // namespace s5l1b
