#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kStripElements = 2048; // unshuffled and decoded within the first-level cache

/// What an array of a variable's values reads, and how.
struct StoredValues
{
    StoredVariablePtr variable;
    Type type;
    Shape chunk_shape; ///< along the array's axes
    Decoder decoder;
};

/// Returns the end of the values.
std::byte *decode_run(const StoredValues &stored, const Chunk &chunk, const Range &run,
                      std::byte *values)
{
    const std::size_t value_size = size_of(stored.type);
    std::array<std::uint64_t, kStripElements> strip; // NOLINT(*-member-init): is written first
    for (std::size_t done = 0; done < run.count; done += kStripElements)
    {
        const Range part = run.part(done, std::min(kStripElements, run.count - done));
        const void *numbers = strip.data();
        if (part.step == 1 && chunk.is_plain())
            numbers = chunk.bytes.data() + part.start * chunk.element_size;
        else
            chunk.extract(part.start, part.step, part.count, strip.data());
        stored.decoder.decode(numbers, part.count, values + done * value_size);
    }
    return values + run.count * value_size;
}

/// Decodes the runs of a chunk's elements that make up `tile`, in row-major order and as long as
/// they can be.
void decode_tile(const StoredValues &stored, const Chunk &chunk, const Tile &tile,
                 std::byte *values)
{
    const Shape &chunk_shape = stored.chunk_shape;
    std::array<Range, 3> loops{}; // innermost first; `step` is in elements of the chunk
    std::size_t used = 0;
    std::size_t first = 0;
    std::size_t stride = 1;
    for (std::size_t axis = chunk_shape.size(); axis-- > 0; stride *= chunk_shape[axis])
    {
        const Range &range = tile.window[axis];
        first += range.start % chunk_shape[axis] * stride;
        if (range.count == 1)
            continue;
        Range &inner = loops.at(used > 0 ? used - 1 : 0);
        if (used > 0 && inner.step * inner.count == range.step * stride)
            inner.count *= range.count;
        else
            loops.at(used++) = {0, range.count, range.step * stride};
    }
    for (std::size_t i = 0; i < loops[2].count; ++i)
        for (std::size_t j = 0; j < loops[1].count; ++j)
            values = decode_run(
                stored, chunk,
                {first + loops[2].at(i) + loops[1].at(j), loops[0].count, loops[0].step}, values);
}

void read_stored(const StoredValues &stored, const Window &window, void *values,
                 const ReadContext &context)
{
    const Type type = stored.type;
    const Target all = Target::dense(values, shape_of(window), type);
    const Shape &extent = stored.variable->layout().shape;
    Window written = window; // the part within the variable's own extent, whose counts may be 0
    for (std::size_t axis = 0; axis < window.size(); ++axis)
        written[axis].count =
            window[axis].count_before(extent[extent.size() - window.size() + axis]);
    const std::size_t written_count = element_count(extent) > 0 ? element_count(written) : 0;

    if (written_count < element_count(window))
        fill(all, shape_of(window), type, stored.decoder.unwritten);
    else if (const std::optional<Chunk> part = stored.variable->cut_out(window, context))
    {
        decode_run(stored, *part, {0, written_count}, all.data);
        return;
    }
    if (written_count == 0)
        return;
    const Tiling tiles(written, stored.chunk_shape);
    for (std::size_t number = 0; number < tiles.size(); ++number)
    {
        const Tile tile = tiles[number];
        const Shape shape = shape_of(tile.window);
        const Target part = all.at(tile.position);
        const std::shared_ptr<const Chunk> chunk = stored.variable->chunk(tile, context);
        if (!chunk->is_written())
            fill(part, shape, type, stored.decoder.unwritten);
        else if (part.is_dense(shape, type))
            decode_tile(stored, *chunk, tile, part.data);
        else
        {
            const Bytes scratch(element_count(shape) * size_of(type));
            decode_tile(stored, *chunk, tile, scratch.data());
            copy_strided(scratch.data(), type, dense_strides(shape, size_of(type)), shape, part);
        }
    }
}

} // namespace

ArrayPtr stored_array(StoredVariablePtr variable, ArrayInfo info, Transform transform,
                      bool heeds_valid_range)
{
    Decoder decoder =
        is_float(info.type)
            ? measurement_decoder(*variable, info.type, std::move(transform), heeds_valid_range)
            : flag_decoder(*variable, info.type);
    const Shape &sides = variable->layout().chunk_shape;
    const Shape chunk_shape(sides.end() - std::ssize(info.dimensions), sides.end());
    info.nodata = decoder.nodata;
    info.fills = decoder.fills;
    info.set_block(chunk_shape);
    StoredValues stored{std::move(variable), info.type, chunk_shape, std::move(decoder)};
    return computed_array(std::move(info), std::bind_front(read_stored, std::move(stored)));
}

ArrayPtr array_in(std::shared_ptr<const ByteSource> bytes, const ArrayInfo &info)
{
    const auto copy = [block = std::move(bytes), type = info.type, shape = info.shape()](
                          const Window &window, void *values, const ReadContext &)
    {
        const Strides strides = dense_strides(shape, size_of(type));
        std::size_t first = 0;
        std::size_t last = 0;
        for (std::size_t axis = 0; axis < window.size(); ++axis)
        {
            first += window[axis].start * static_cast<std::size_t>(strides[axis]);
            last += window[axis].last() * static_cast<std::size_t>(strides[axis]);
        }
        const Bytes run(last + size_of(type) - first);
        block->read(first, run.size(), run.data());
        copy_strided(run.data(), type, stepped(strides, window), shape_of(window),
                     Target::dense(values, shape_of(window), type));
    };
    return computed_array(info, copy);
}

} // namespace s5l1b
