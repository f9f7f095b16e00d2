#include "storage/chunk_index.h"

#include "array/error.h"
#include "array/limits.h"

namespace s5l1b::hdf5
{

ChunkIndex::ChunkIndex(Input &input, hid_t dataset, const Shape &shape, const Shape &chunk_shape)
    : input_(&input), dataset_(dataset), chunk_shape_(chunk_shape)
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

bool ChunkIndex::is_known_or_found(std::size_t number) const
{
    return (first_found_ <= number && number < end_of_found_) || stored_size(number) > 0;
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
            found += stored_size(number) > 0 ? 1 : 0;
        passed_audit_ = found == listed;
    }
    if (!*passed_audit_)
        throw Error(
            "the chunk index is damaged: it lists chunks that are at no place in the array");
}

std::optional<ChunkLocation> ChunkIndex::locate(std::size_t number)
{
    const std::size_t first = number > 0 ? number - 1 : 0;
    const std::size_t last = std::min(number + 1, element_count(grid_) - 1);
    if (!passed_audit_.value_or(false) && is_known_or_found(first) && is_known_or_found(last))
    {
        first_found_ = first;
        end_of_found_ = last + 1;
    }
    else
        audit();

    const std::uint64_t size = stored_size(number);
    if (size == 0)
    {
        end_of_found_ = first_found_;
        audit();
        return std::nullopt;
    }
    if (size > input_->source->size() || size > 2 * kMaxChunkBytes)
        throw Error("the chunk index is damaged: it gives an impossible size");

    // HDF5's call for a chunk's address takes time linear in the number of chunks. So we ask it to
    // read the chunk, and our file driver notes the address instead.
    ChunkLocation location{0, 0, Bytes(static_cast<std::size_t>(size))};
    const std::vector<hsize_t> indices = origin(number);
    std::optional<std::uint64_t> offset;
    input_->data_offset = &offset;
#if H5_VERSION_GE(2, 0, 0)
    std::size_t room = location.room.size();
    const herr_t status = H5Dread_chunk2(dataset_, H5P_DEFAULT, indices.data(),
                                         &location.skipped_filters, location.room.data(), &room);
#else
    const herr_t status = H5Dread_chunk(dataset_, H5P_DEFAULT, indices.data(),
                                        &location.skipped_filters, location.room.data());
#endif
    input_->data_offset = nullptr;
    check(status, "find it through the chunk index");
    if (!offset || *offset > input_->source->size() - size)
        throw Error("the chunk index is damaged: it points outside the file");
    location.offset = *offset;
    return location;
}

} // namespace s5l1b::hdf5
