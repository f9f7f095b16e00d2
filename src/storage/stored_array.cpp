#include "storage/stored_array.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::size_t kStripElements = 2048; // unshuffled and decoded within the first-level cache

/// Calls visitor(first, step, count) for the runs of a chunk's elements that make up `tile`, in
/// row-major order and as long as they can be.
template <class Visitor>
void for_each_run(const Tile &tile, const Shape &chunk_shape, Visitor visitor)
{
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
            visitor(first + loops[2].at(i) + loops[1].at(j), loops[0].step, loops[0].count);
}

class StoredArray final : public PiecewiseArray
{
  public:
    StoredArray(ArrayInfo info, StoredVariablePtr variable, Shape chunk_shape, Decoder decoder)
        : PiecewiseArray(std::move(info)), variable_(std::move(variable)),
          chunk_shape_(std::move(chunk_shape)), decoder_(std::move(decoder))
    {
    }

  private:
    void compute(const Window &window, void *values, const ReadContext &context) const override
    {
        const Type type = info().type;
        const Target all = Target::dense(values, shape_of(window), type);
        const Window written = written_part(window);
        if (element_count(written) < element_count(window) || !has_records_)
            fill(all, shape_of(window), type, decoder_.unwritten);
        else if (const std::optional<Chunk> part = variable_->cut_out(window, context))
        {
            decode_run(*part, {0, element_count(window)}, all.data);
            return;
        }
        if (element_count(written) == 0 || !has_records_)
            return;
        const Tiling tiles(written, chunk_shape_);
        for (std::size_t number = 0; number < tiles.size(); ++number)
        {
            const Tile tile = tiles[number];
            const Shape shape = shape_of(tile.window);
            const Target part = all.at(tile.position);
            const std::shared_ptr<const Chunk> chunk = variable_->chunk(tile, context);
            if (!chunk->is_written())
                fill(part, shape, type, decoder_.unwritten);
            else if (part.is_dense(shape, type))
                decode(*chunk, tile, part.data);
            else
            {
                const Bytes scratch(element_count(shape) * size_of(type));
                decode(*chunk, tile, scratch.data());
                copy_strided(scratch.data(), type, dense_strides(shape, size_of(type)), shape,
                             part);
            }
        }
    }

    /// The start of `window` that is within the variable's own extent. Its counts may be 0.
    Window written_part(Window window) const
    {
        auto extent = variable_->layout().shape.rbegin();
        for (auto range = window.rbegin(); range != window.rend(); ++range, ++extent)
            range->count = std::min(
                range->count, ceil_div(*extent - std::min(*extent, range->start), range->step));
        return window;
    }

    void decode(const Chunk &chunk, const Tile &tile, std::byte *values) const
    {
        for_each_run(tile, chunk_shape_,
                     [&](std::size_t first, std::size_t step, std::size_t count) {
                         values = decode_run(chunk, {first, count, step}, values);
                     });
    }

    /// Returns the end of the values.
    std::byte *decode_run(const Chunk &chunk, const Range &run, std::byte *values) const
    {
        const std::size_t value_size = size_of(info().type);
        std::array<std::uint64_t, kStripElements> strip; // NOLINT(*-member-init): is written first
        for (std::size_t done = 0; done < run.count; done += kStripElements)
        {
            const Range part = run.part(done, std::min(kStripElements, run.count - done));
            const void *stored = strip.data();
            if (part.step == 1 && chunk.is_plain())
                stored = chunk.bytes.data() + part.start * chunk.element_size;
            else
                chunk.extract(part.start, part.step, part.count, strip.data());
            decoder_.decode(stored, part.count, values + done * value_size);
        }
        return values + run.count * value_size;
    }

    StoredVariablePtr variable_;
    Shape chunk_shape_;
    Decoder decoder_;
    bool has_records_ = element_count(variable_->layout().shape) > 0;
};

} // namespace

ArrayPtr stored_array(StoredVariablePtr variable, ArrayInfo info, Decoder decoder)
{
    const Shape &stored_chunk = variable->layout().chunk_shape;
    Shape chunk_shape(stored_chunk.end() - static_cast<std::ptrdiff_t>(info.dimensions.size()),
                      stored_chunk.end());
    info.type = decoder.type;
    info.nodata = decoder.nodata;
    info.fills = decoder.fills;
    info.set_block(chunk_shape);
    return std::make_shared<StoredArray>(std::move(info), std::move(variable),
                                         std::move(chunk_shape), std::move(decoder));
}

} // namespace s5l1b
