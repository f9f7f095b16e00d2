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

constexpr std::size_t kLargestSpanRead = 1 << 22;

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

ArrayPtr picked(ArrayPtr source, ArrayInfo info,
                std::shared_ptr<const std::vector<std::uint32_t>> places)
{
    const auto read = [source = std::move(source), places = std::move(places)](
                          const Window &window, const Target &target, const ReadContext &context)
    {
        const Type type = source->info().type;
        const auto place = [&](std::size_t i) -> std::size_t { return (*places)[window[0].at(i)]; };
        const auto is_apart = [&](std::size_t i) { return place(i) != place(i - 1) + 1; };
        // Those in one piece of the source are read together, so that a chunk is decoded once.
        const std::size_t depth = element_count(window) / window[0].count;
        const std::size_t side =
            std::clamp<std::size_t>(kLargestSpanRead / depth, 1, source->info().piece[0]);
        const std::vector<Range> groups =
            split_where({0, window[0].count},
                        [&](std::size_t i) { return place(i) / side != place(i - 1) / side; });
        const auto read_group = [&](std::size_t number)
        {
            Window span = window;
            span[0] = Range::between(place(groups[number].start), place(groups[number].last()));
            const Bytes values =
                source->bytes(span, groups.size() > 1 ? context.on_one_thread() : context);
            Shape shape = shape_of(span);
            const Target from = Target::dense(values.data(), shape, type);
            for (const Range &run : split_where(groups[number], is_apart))
            {
                shape[0] = run.count;
                copy_strided(from.at({place(run.start) - span[0].start}).data, type, from.strides,
                             shape, target.at({run.start}));
            }
        };
        parallel_for(groups.size(), context.threads, read_group);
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

    const auto repeat =
        [source, places](const Window &window, void *values, const ReadContext &context)
    {
        const Type type = source->info().type;
        const Window own = mapped(places, [&](std::size_t place) { return window[place]; });
        const Strides dense = dense_strides(shape_of(own), size_of(type));
        Strides strides(window.size());
        for (std::size_t axis = 0; axis < places.size(); ++axis)
            strides[places[axis]] = dense[axis];
        const Shape shape = shape_of(window);
        copy_strided(source->bytes(own, context).data(), type, strides, shape,
                     Target::dense(values, shape, type));
    };
    return computed_array(std::move(info), repeat);
}

ArrayPtr filled(ArrayInfo info, Exact value)
{
    const auto read =
        [type = info.type, value](const Window &window, const Target &target, const ReadContext &)
    { fill(target, shape_of(window), type, value); };
    return view_array(std::move(info), read);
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
        const std::vector<Portion> shares = portions_of(starts, window[0]);
        // Many parts are spread over the threads, and few spread their own pieces.
        const bool are_many = shares.size() >= kPartsForAThread * context.threads;
        const auto read_share = [&](std::size_t number)
        {
            const auto &[part, position, scanlines] = shares[number];
            const ReadContext own = context.for_part(position, scanlines.count, window[0].count);
            Window inside = window;
            inside[0] = scanlines;
            parts[part]->read(inside, target.at({position}), are_many ? own.on_one_thread() : own);
        };
        parallel_for(shares.size(), are_many ? context.threads : 1, read_share);
    };
    return view_array(std::move(info), read);
}

ArrayPtr remembered(ArrayPtr source, std::shared_ptr<Cache> cache, CacheKey key)
{
    ArrayInfo info = source->info();
    const auto recall =
        [source = std::move(source), cache = std::move(cache),
         key = std::move(key)](Window window, void *values, const ReadContext &context)
    {
        const ArrayInfo &array = source->info();
        Window piece;
        CacheKey piece_key = key;
        for (std::size_t axis = 0; axis < window.size(); ++axis)
        {
            const std::size_t side = array.piece[axis];
            const std::size_t start = window[axis].start / side * side;
            piece.push_back({start, std::min(side, array.dimensions[axis].size - start)});
            window[axis].start -= start;
            piece_key = piece_key.with(start);
        }
        const auto held = cache->find_or_make<RememberedPiece>(
            piece_key, [&] { return RememberedPiece{source->bytes(piece, context)}; });
        copy_window(Target::dense(held->values.data(), shape_of(piece), array.type), array.type,
                    window, Target::dense(values, shape_of(window), array.type));
    };
    return computed_array(std::move(info), recall);
}

} // namespace s5l1b
