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

class CutArray final : public Array
{
  public:
    CutArray(ArrayInfo info, ArrayPtr source, std::size_t position, std::size_t origin)
        : Array(std::move(info)), source_(std::move(source)), position_(position), origin_(origin)
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        Window moved = window;
        if (origin_ > 0)
            moved[position_].start += origin_;
        source_->read(moved, target, context);
    }

  private:
    ArrayPtr source_;
    std::size_t position_;
    std::size_t origin_;
};

class ConcatenatedArray final : public Array
{
  public:
    ConcatenatedArray(ArrayInfo info, std::vector<ArrayPtr> parts, std::vector<std::size_t> starts)
        : Array(std::move(info)), parts_(std::move(parts)), starts_(std::move(starts))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        constexpr std::size_t kPartsForAThread = 4;
        const std::vector<Range> shares = split_at(starts_, window[0]);
        // Many parts are spread over the threads, and few spread their own pieces.
        const bool are_many = shares.size() >= kPartsForAThread * context.threads;
        const auto read_share = [&](std::size_t number)
        {
            const std::size_t position = window[0].count_before(shares[number].start);
            const ReadContext own =
                context.for_part(position, shares[number].count, window[0].count);
            read_part(shares[number], window, target.at({position}),
                      are_many ? own.on_one_thread() : own);
        };
        parallel_for(shares.size(), are_many ? context.threads : 1, read_share);
    }

  private:
    void read_part(const Range &share, Window window, const Target &target,
                   const ReadContext &context) const
    {
        const auto part = static_cast<std::size_t>(std::ranges::upper_bound(starts_, share.start) -
                                                   starts_.begin() - 1);
        window[0] = {share.start - starts_[part], share.count, share.step};
        parts_[part]->read(window, target, context);
    }

    std::vector<ArrayPtr> parts_;
    std::vector<std::size_t> starts_;
};

struct RememberedPiece
{
    Bytes values;

    std::size_t bytes() const { return values.size(); }
};

} // namespace

ArrayPtr relabelled(ArrayPtr source, ArrayInfo info)
{
    return std::make_shared<CutArray>(std::move(info), std::move(source), 0, 0);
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
    info.dimensions[*position].size = range.count;
    for (Shape *shape : {&info.block, &info.piece})
        (*shape)[*position] = std::min((*shape)[*position], range.count);
    return std::make_shared<CutArray>(std::move(info), source, *position, range.start);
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
    std::vector<std::size_t> starts;
    starts.reserve(parts.size());
    std::size_t &length = info.dimensions[0].size = 0;
    for (const ArrayPtr &part : parts)
        starts.push_back(std::exchange(length, length + part->info().dimensions[0].size));
    for (Shape *shape : {&info.block, &info.piece})
        (*shape)[0] = std::min((*shape)[0], length);
    return std::make_shared<ConcatenatedArray>(std::move(info), std::move(parts),
                                               std::move(starts));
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
