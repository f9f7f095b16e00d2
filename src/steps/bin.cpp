#include "steps/bin.h"

#include "array/combine.h"
#include "array/views.h"
#include "base/vectorised.h"
#include "steps/bin_ground.h"

#include <numeric>

namespace s5l1b
{
namespace
{

/// Where a scanline, or a pixel of one, lies in its block.
struct Seat
{
    std::size_t block = 0; ///< among those of a window
    std::size_t offset = 0;
    std::size_t side = 0; ///< 0 if the window steps over its block

    double from_middle() const
    {
        return static_cast<double>(2 * offset + 1) - static_cast<double>(side);
    }
};

/// For each index from the first of the `wanted` blocks to the last.
std::vector<Seat> seats_in(const std::vector<Range> &blocks, const Range &wanted)
{
    const std::size_t first = blocks[wanted.start].start;
    std::vector<Seat> seats(blocks[wanted.last()].last() + 1 - first);
    for (std::size_t i = 0; i < wanted.count; ++i)
    {
        const Range &block = blocks[wanted.at(i)];
        for (std::size_t offset = 0; offset < block.count; ++offset)
            seats[block.start + offset - first] = {i, offset, block.count};
    }
    return seats;
}

/// Falls with the distance from the block's middle, and among equals from the first to the last.
double nearness(const Seat &row, const Seat &column)
{
    const double rank = static_cast<double>(row.offset * column.side + column.offset) /
                        static_cast<double>(row.side * column.side);
    return 1 / (1 + row.from_middle() * row.from_middle() +
                column.from_middle() * column.from_middle() + rank);
}

/// The pixels under a window of blocks, and which of them count.
class Members
{
  public:
    Members(const Blocks &blocks, const Window &window, const Array *kept,
            const ReadContext &context)
        : rows(seats_in(blocks.scanlines, window[0])), columns(seats_in(blocks.pixels, window[1])),
          width_(window[1].count), has_kept_(window[0].count * width_)
    {
        if (kept == nullptr)
            return;
        kept_ = kept->values<std::uint8_t>(blocks.under({window[0], window[1]}), context);
        for (std::size_t row = 0; row < rows.size(); ++row)
            for (std::size_t column = 0; column < columns.size(); ++column)
                if (columns[column].side > 0)
                    has_kept_[block_of(row, column)] |= kept_[row * columns.size() + column];
    }

    std::size_t block_of(std::size_t row, std::size_t column) const
    {
        return rows[row].block * width_ + columns[column].block;
    }

    bool counts(std::size_t row, std::size_t column) const
    {
        return columns[column].side > 0 &&
               (has_kept_[block_of(row, column)] == 0 || kept_[row * columns.size() + column] != 0);
    }

    const std::vector<Seat> rows;
    const std::vector<Seat> columns;

  private:
    std::size_t width_;
    std::vector<std::uint8_t> has_kept_;
    Buffer<std::uint8_t> kept_;
};

template <class T, class Rule>
class BinnedArray final : public PiecewiseArray
{
  public:
    BinnedArray(ArrayInfo info, ArrayPtr source, BlocksPtr blocks, ArrayPtr kept)
        : PiecewiseArray(std::move(info)), source_(std::move(source)), blocks_(std::move(blocks)),
          kept_(std::move(kept)), is_fill_(source_->info())
    {
    }

  private:
    void compute(const Window &window, void *values, const ReadContext &context) const override
    {
        // Scanlines between those that are wanted are not read.
        const std::size_t rows_at_once = window[0].step == 1 ? window[0].count : 1;
        Window part = window;
        auto *results = static_cast<T *>(values);
        const auto missing = static_cast<T>(info().missing_value());
        for (std::size_t row = 0; row < window[0].count; row += rows_at_once)
        {
            part[0] = {window[0].at(row), rows_at_once};
            for (const Rule &sum : sums_of(part, context))
                *results++ = sum.result(missing);
        }
    }

    /// The source passes through a piece at a time, however large a block is.
    std::vector<Rule> sums_of(const Window &window, const ReadContext &context) const
    {
        const Members members(*blocks_, window, kept_.get(), context);
        const bool is_cube = window.size() > 2;
        const std::size_t depth = is_cube ? window[2].count : 1;
        std::vector<Rule> sums(element_count(window));
        Shape at_once = source_->info().piece;
        at_once[0] *= context.threads;
        const Tiling tiles(blocks_->under(window), at_once);
        for (std::size_t number = 0; number < tiles.size(); ++number)
        {
            const Tile tile = tiles[number];
            const Buffer<T> samples =
                source_->values<T>(tile.window, context.for_part(number, 1, tiles.size()));
            const std::size_t channels = is_cube ? tile.window[2].count : 1;
            Rule *const first = sums.data() + (is_cube ? tile.position[2] : 0);
            for (std::size_t i = 0; i < samples.size() / channels; ++i)
            {
                const std::size_t row = tile.position[0] + i / tile.window[1].count;
                const std::size_t column = tile.position[1] + i % tile.window[1].count;
                if (members.counts(row, column))
                    add(&samples[i * channels], channels,
                        std::is_same_v<Rule, DominantRule<T>>
                            ? nearness(members.rows[row], members.columns[column])
                            : 1,
                        first + members.block_of(row, column) * depth);
            }
        }
        return sums;
    }

    S5L1B_VECTORISED void add(const T *__restrict samples, std::size_t count, double weight,
                              Rule *__restrict sums) const
    {
        for (std::size_t i = 0; i < count; ++i)
        {
            const bool is_fill = is_fill_(samples[i]);
            sums[i].add(is_fill ? T{} : samples[i], is_fill ? 0 : weight);
        }
    }

    ArrayPtr source_;
    BlocksPtr blocks_;
    ArrayPtr kept_;
    FillTest<T> is_fill_;
};

ArrayPtr combined_over(const BlocksPtr &blocks, const ArrayPtr &source, const ArrayPtr &kept)
{
    ArrayInfo info = blocks->shrunk(source->info());
    if (!info.fills.empty())
        info.nodata = info.missing_value();
    return visit_rule(info,
                      [&](auto zero, auto rule) -> ArrayPtr
                      {
                          return std::make_shared<BinnedArray<decltype(zero), decltype(rule)>>(
                              info, source, blocks, kept);
                      });
}

/// Of an array along the scanlines or the pixels alone.
ArrayPtr first_of_each(const BlocksPtr &blocks, const ArrayPtr &source)
{
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        const ArrayInfo &info = source->info();
        const auto &all = info.has(Axis::Scanline) ? blocks->scanlines : blocks->pixels;
        const Target target = Target::dense(values, shape_of(window), info.type);
        for (std::size_t i = 0; i < window[0].count; ++i)
            source->read({{all[window[0].at(i)].start}}, target.at({i}), context);
    };
    return computed_array(blocks->shrunk(source->info()), compute);
}

ArrayPtr pixel_counts(const BlocksPtr &blocks, const ArrayInfo &index, const ArrayPtr &kept)
{
    ArrayInfo info = ArrayInfo::of("pixel_count", Type::Int32, "",
                                   "number of pixels in the block that were not rejected");
    info.role = Role::Derived;
    info.combine = Combine::Dominant;
    info.shape_like(kept ? kept->info() : index);
    const auto count = [kept](const Window &, const Window &under,
                              const std::vector<Range> &columns, void *values,
                              const ReadContext &context)
    {
        std::vector<std::int32_t> in_column(under[1].count,
                                            kept ? 0 : static_cast<std::int32_t>(under[0].count));
        const auto is_kept =
            kept ? kept->values<std::uint8_t>(under, context) : Buffer<std::uint8_t>();
        for (std::size_t i = 0; i < is_kept.size(); ++i)
            in_column[i % in_column.size()] += is_kept[i];
        auto *result = static_cast<std::int32_t *>(values);
        for (const Range &block : columns)
            *result++ = std::reduce(&in_column[block.start], &in_column[block.start] + block.count);
    };
    return computed_by_block_rows(info, blocks, count);
}

ArrayPtr is_not_zero(const ArrayPtr &counts)
{
    ArrayInfo info = ArrayInfo::of("kept", Type::UInt8, "", "");
    info.shape_like(counts->info());
    return computed_array(std::move(info),
                          [counts](const Window &window, void *values, const ReadContext &context)
                          {
                              std::ranges::transform(counts->values<std::int32_t>(window, context),
                                                     static_cast<std::uint8_t *>(values),
                                                     [](std::int32_t count) { return count > 0; });
                          });
}

} // namespace

ArraySet bin(ArraySet swath, const BlocksPtr &blocks)
{
    const ArrayPtr kept = swath.selection ? swath.selection->kept : nullptr;
    const ArrayPtr counts = pixel_counts(blocks, swath.require(Role::Index)->info(), kept);
    swath.change_all(
        [blocks, kept, ground = BlockGround(swath, blocks)](const ArrayPtr &array)
        {
            const ArrayInfo &info = array->info();
            if (!info.has(Axis::Scanline) && !info.has(Axis::Pixel))
                return array;
            if (info.dimensions.size() == 1)
                return first_of_each(blocks, array);
            const ArrayPtr place = ground.binned(info);
            return place ? place : combined_over(blocks, array, kept);
        });
    swath.put(counts);
    swath.spectral_axis.reset();
    if (swath.unmasked)
        swath.unmasked->kept = combined_over(blocks, swath.unmasked->kept, nullptr);
    for (std::size_t &gap : swath.gaps)
        gap = static_cast<std::size_t>(
            std::ranges::lower_bound(blocks->scanlines, gap, {}, &Range::start) -
            blocks->scanlines.begin());
    if (swath.selection)
    {
        const CacheKey key = swath.key.with(swath.selection->key, "blocks");
        swath.selection = {remembered(is_not_zero(counts), swath.cache, key), key};
    }
    return swath;
}

} // namespace s5l1b
