#include "storage/hdf5/direct_reader.h"

#include "storage/gather.h"
#include "storage/hdf5/object_header.h"
#include "storage/little_endian.h"

namespace s5l1b::hdf5
{

DirectReader::DirectReader(const ByteSource &source, Cache &cache, const VariableLayout &layout,
                           std::uint64_t header, std::uint64_t base)
    : source_(&source), cache_(&cache), layout_(&layout), header_(header), base_(base)
{
}

/// The message starts with its version and the kind of layout.
DirectReader::Place DirectReader::read_place() const
{
    constexpr std::uint64_t kContiguous = 1;
    constexpr std::uint64_t kChunked = 2;
    const std::vector<std::byte> message = read_layout_message(*source_, header_, base_);
    const auto number = [&](std::size_t at, std::size_t width)
    { return at + width <= message.size() ? little_endian(&message[at], width) : UINT64_MAX; };
    const std::uint64_t version = number(0, 1);
    const std::uint64_t room = source_->size() - base_;
    const Shape &shape = layout_->shape;
    const std::size_t size = element_count(shape) * size_of(layout_->type);

    Place place;
    if ((version == 3 || version == 4) && number(1, 1) == kContiguous && number(10, 8) == size &&
        size <= room && number(2, 8) <= room - size)
        place.contiguous = base_ + number(2, 8);
    if (version == 3 && number(1, 1) == kChunked && number(2, 1) == shape.size() + 1 &&
        number(3, 8) < room)
        place.tree.emplace(*source_, *cache_, base_ + number(3, 8), base_, shape,
                           layout_->chunk_shape);
    return place;
}

const DirectReader::Place &DirectReader::place() const
{
    const std::lock_guard lock(mutex_);
    if (!place_)
        place_ = read_place();
    return *place_;
}

std::optional<ChunkLocation> DirectReader::locate(std::size_t number) const
{
    const std::optional<ChunkTree> &tree = place().tree;
    return tree ? ChunkTree::Cursor(*tree).locate(number) : std::nullopt;
}

bool DirectReader::read(const Window &window, std::byte *elements) const
{
    const Place &found = place();
    const Shape &shape = layout_->shape;
    const std::size_t element_size = size_of(layout_->type);
    if (found.contiguous)
        return gather(
            {*source_, shape, shape, element_size, [&](std::size_t) { return found.contiguous; }},
            window, elements);
    if (!found.tree)
        return false;
    const std::size_t chunk_size = element_count(layout_->chunk_shape) * element_size;
    ChunkTree::Cursor cursor(*found.tree);
    const auto offset_of = [&](std::size_t number) -> std::optional<std::uint64_t>
    {
        const std::optional<ChunkLocation> location = cursor.locate(number);
        if (!location || location->size != chunk_size)
            return std::nullopt;
        return location->offset;
    };
    return gather({*source_, shape, layout_->chunk_shape, element_size, offset_of}, window,
                  elements);
}

} // namespace s5l1b::hdf5
