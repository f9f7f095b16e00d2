#include "array/views.h"

#include "array/combine.h"
#include "base/error.h"
#include "base/parallel.h"

#include <algorithm>
#include <utility>

namespace s5l1b
{
namespace
{

struct RememberedPiece
{
    Bytes values;

    std::size_t bytes() const { return values.size(); }
};

} // namespace

ArrayPtr relabelled(ArrayPtr source, ArrayInfo info)
{
    return view_array(std::move(info), std::bind_front(&Array::read, std::move(source)));
}

ArrayPtr as_weights(const ArrayPtr &source, std::string name, std::string unit,
                    std::string description)
{
    ArrayInfo info =
        ArrayInfo::of(std::move(name), Type::Float32, std::move(unit), std::move(description));
    info.shape_like(source->info());
    info.combine = Combine::Weight;
    const auto mark_fill = [source](const Window &window, void *values, const ReadContext &context)
    {
        visit_type(source->info().type,
                   [&](auto zero)
                   {
                       const FillTest<decltype(zero)> is_fill(source->info());
                       auto *mark = static_cast<float *>(values);
                       for (const auto value : source->values<decltype(zero)>(window, context))
                           *mark++ = is_fill(value) ? NAN : 1;
                   });
    };
    return computed_array(std::move(info), mark_fill);
}

ArrayPtr cut(const ArrayPtr &source, Axis axis, const Range &range)
{
    const std::optional<std::size_t> position = source->info().position_of(axis);
    if (!position)
        return source;
    ArrayInfo info = source->info();
    info.resize(*position, range.count);
    const auto read = [=](Window window, const Target &target, const ReadContext &context)
    {
        window[*position].start += range.start;
        source->read(window, target, context);
    };
    return view_array(std::move(info), read);
}

ArrayPtr broadcast(ArrayPtr source, std::vector<Dimension> dimensions)
{
    ArrayInfo info = source->info();
    info.dimensions = std::move(dimensions);
    Shape places; // of each of the source's axes among ours
    Shape block = info.shape();
    block[0] = 1;
    for (const Dimension &own : source->info().dimensions)
    {
        places.push_back(info.position_of(own.axis).value_or(0));
        block[places.back()] = source->info().block[places.size() - 1];
    }
    if (places.size() == block.size() && std::is_sorted(places.begin(), places.end()))
        return source;
    info.set_block(block);

    return computed_array(std::move(info),
                          [source = std::move(source), places](const Window &window, void *values,
                                                               const ReadContext &context)
                          {
                              const Type type = source->info().type;
                              Window own;
                              for (const std::size_t place : places)
                                  own.push_back(window[place]);
                              const Strides dense = dense_strides(shape_of(own), size_of(type));
                              Strides strides(window.size());
                              for (std::size_t axis = 0; axis < places.size(); ++axis)
                                  strides[places[axis]] = dense[axis];
                              const Shape shape = shape_of(window);
                              copy_strided(source->bytes(own, context).data(), type, strides, shape,
                                           Target::dense(values, shape, type));
                          });
}

ArrayPtr filled(ArrayInfo info, Exact value)
{
    const auto compute =
        [type = info.type, value](const Window &window, void *values, const ReadContext &)
    { fill(Target::dense(values, shape_of(window), type), shape_of(window), type, value); };
    return computed_array(std::move(info), compute);
}

ArrayPtr concatenated(ArrayInfo info, std::vector<ArrayPtr> parts)
{
    std::size_t length = 0;
    const std::vector<std::size_t> starts =
        mapped(parts, [&](const ArrayPtr &part)
               { return std::exchange(length, length + part->info().dimensions[0].size); });
    info.resize(0, length);
    const auto read = [parts = std::move(parts), starts](const Window &window, const Target &target,
                                                         const ReadContext &context)
    {
        constexpr std::size_t kPartsForAThread = 4;
        const std::vector<Range> shares = split_at(starts, window[0]);
        // Many parts are spread over the threads, and few spread their own pieces.
        const bool are_many = shares.size() >= kPartsForAThread * context.threads;
        const auto read_share = [&](std::size_t number)
        {
            const Range &share = shares[number];
            const std::size_t position = window[0].count_before(share.start);
            const ReadContext own = context.for_part(position, share.count, window[0].count);
            const std::size_t part = part_holding(starts, share.start);
            Window inside = window;
            inside[0] = {share.start - starts[part], share.count, share.step};
            parts[part]->read(inside, target.at({position}), are_many ? own.on_one_thread() : own);
        };
        parallel_for(shares.size(), are_many ? context.threads : 1, read_share);
    };
    return view_array(std::move(info), read);
}

ArrayPtr remembered(ArrayPtr source, std::shared_ptr<Cache> cache, CacheKey key)
{
    ArrayInfo info = source->info();
    return computed_array(
        std::move(info),
        [source = std::move(source), cache = std::move(cache),
         key = std::move(key)](const Window &window, void *values, const ReadContext &context)
        {
            const ArrayInfo &array = source->info();
            Window piece;
            Shape first;
            CacheKey piece_key = key;
            for (std::size_t axis = 0; axis < window.size(); ++axis)
            {
                const std::size_t side = array.piece[axis];
                const std::size_t start = window[axis].start / side * side;
                piece.push_back({start, std::min(side, array.dimensions[axis].size - start)});
                first.push_back(window[axis].start - start);
                piece_key = piece_key.with(start);
            }
            const auto held = cache->find_or_make<RememberedPiece>(
                piece_key, [&] { return RememberedPiece{source->bytes(piece, context)}; });
            const Target from =
                Target::dense(held->values.data(), shape_of(piece), array.type).at(first);
            const Shape shape = shape_of(window);
            copy_strided(from.data, array.type, stepped(from.strides, window), shape,
                         Target::dense(values, shape, array.type));
        });
}

} // namespace s5l1b
