#include "storage/hdf5/chunk_index.h"

#include "base/buffer.h"
#include "base/error.h"
#include "base/limits.h"
#include "storage/hdf5/index_node.h"

#include <array>

namespace s5l1b::hdf5
{

ChunkIndex::ChunkIndex(Input &input, const Shape &shape, const Shape &chunk_shape)
    : input_(&input), chunk_shape_(chunk_shape)
{
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
        grid_.push_back(ceil_div(shape[axis], chunk_shape[axis]));
}

std::vector<hsize_t> ChunkIndex::origin(std::size_t number) const
{
    std::vector<hsize_t> indices(grid_.size());
    for (std::size_t axis = grid_.size(); axis-- > 0; number /= grid_[axis])
        indices[axis] = number % grid_[axis] * chunk_shape_[axis];
    return indices;
}

std::uint64_t ChunkIndex::stored_size(std::size_t number) const
{
    hsize_t size = 0;
    if (H5Dget_chunk_storage_size(dataset_, origin(number).data(), &size) >= 0)
        return size;
    rethrow_deferred(); // HDF5 fails alike for an unwritten chunk and for a lost connection
    return 0;
}

ChunkLocation ChunkIndex::read_entry(std::size_t number, std::uint64_t size)
{
    const std::uint64_t file_size = input_->size();
    if (size > file_size || size > 2 * kMaxChunkBytes)
        return {};
    // HDF5's call for a chunk's address takes time linear in the number of chunks. So we ask it to
    // read the chunk, and our file driver notes the address instead.
    ChunkLocation entry{0, static_cast<std::size_t>(size), 0};
    const Bytes untouched(entry.size);
    const std::vector<hsize_t> indices = origin(number);
    std::optional<std::uint64_t> offset;
    input_->data_offset = &offset;
#if H5_VERSION_GE(2, 0, 0)
    std::size_t room = entry.size;
    H5Dread_chunk2(dataset_, H5P_DEFAULT, indices.data(), &entry.skipped_filters, untouched.data(),
                   &room);
#else
    H5Dread_chunk(dataset_, H5P_DEFAULT, indices.data(), &entry.skipped_filters, untouched.data());
#endif
    input_->data_offset = nullptr;
    rethrow_deferred();
    if (offset && *offset <= file_size - size)
        entry.offset = *offset;
    return entry;
}

std::optional<ChunkLocation> ChunkIndex::look_up(std::size_t number)
{
    if (const auto known = known_.find(number); known != known_.end())
        return known->second;
    const std::uint64_t size = stored_size(number);
    if (size == 0)
        return std::nullopt;
    const ChunkLocation entry = read_entry(number, size);
    if (entry.offset != 0)
        spans_.emplace(entry.offset, entry.offset + entry.size);
    return known_[number] = entry;
}

bool ChunkIndex::overlaps_another(const ChunkLocation &location) const
{
    const auto own = spans_.lower_bound(location.offset);
    const auto next = std::next(own);
    return (own != spans_.begin() && std::prev(own)->second > location.offset) ||
           (next != spans_.end() && next->first < location.offset + location.size);
}

/// So it is if the root has lost its level, and passes for a leaf.
bool ChunkIndex::is_index_node(std::size_t number)
{
    const std::uint64_t offset = look_up(number).value_or(ChunkLocation()).offset;
    std::array<char, IndexNode::kSignature.size()> start{};
    if (offset != 0 && start.size() <= input_->size() - offset)
        input_->read(offset, start.size(), reinterpret_cast<std::byte *>(start.data()));
    return std::string_view(start.data(), start.size()) == IndexNode::kSignature;
}

void ChunkIndex::audit()
{
    if (!passed_audit_)
    {
        const Handle space(H5Dget_space(dataset_), "read its shape");
        hsize_t listed = 0;
        check(H5Dget_num_chunks(dataset_, space, &listed), "read the chunk index");
        const std::size_t places = element_count(grid_);
        if (listed > 0 && places > kMaxPixelsPerBand)
            throw Error("there are too many chunks to verify those that are unwritten; "
                        "rewrite the file with larger ones, using nccopy -c");
        hsize_t found = 0;
        for (std::size_t number = 0; number < places && found < listed; ++number)
            if (stored_size(number) > 0 && ++found == 1 && is_index_node(number))
                throw Error("the chunk index is damaged: it takes its own nodes for chunks");
        passed_audit_ = found == listed;
    }
    if (!*passed_audit_)
        throw Error(
            "the chunk index is damaged: it lists chunks that are at no place in the array");
}

std::optional<ChunkLocation> ChunkIndex::locate(hid_t dataset, std::size_t number)
{
    dataset_ = dataset;
    constexpr std::size_t kEntriesRemembered = 4096;
    if (known_.size() >= kEntriesRemembered)
    {
        known_.clear();
        spans_.clear();
    }
    const std::optional<ChunkLocation> location = look_up(number);
    if (!location || (number > 0 && !look_up(number - 1)) ||
        (number + 1 < element_count(grid_) && !look_up(number + 1)))
        audit();
    if (location && location->offset == 0)
        throw Error("the chunk index is damaged: it points outside the file");
    if (location && overlaps_another(*location))
        throw Error("the chunk index is damaged: two of its chunks overlap");
    return location;
}

} // namespace s5l1b::hdf5
