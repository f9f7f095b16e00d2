#include "steps/bin.h"

#include "array/views.h"
#include "derived/shared_noise.h"
#include "spectral/spectrum_sums.h"
#include "steps/bin_ground.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostSamplesAtOnce = 1 << 24;
constexpr std::size_t kLongestSpectrum = 512;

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

/// The pixels under a window of blocks, and which of them count: those that pass the most `tests`.
class Members
{
  public:
    Members(const Blocks &blocks, const Window &window, const std::vector<ArrayPtr> &tests,
            const ReadContext &context)
        : rows(seats_in(blocks.scanlines, window[0])), columns(seats_in(blocks.pixels, window[1])),
          width_(window[1].count), most_(window[0].count * width_),
          passed_(tests.empty() ? 0 : rows.size() * columns.size())
    {
        for (const ArrayPtr &test : tests)
            std::ranges::transform(test->values<std::uint8_t>(blocks.under(window), context),
                                   passed_, passed_.begin(), std::plus());
        for (std::size_t i = 0; i < passed_.size(); ++i)
            if (std::uint8_t &most = most_[block_of(i / columns.size(), i % columns.size())];
                columns[i % columns.size()].side > 0)
                most = std::max(most, passed_[i]);
    }

    std::size_t block_of(std::size_t row, std::size_t column) const
    {
        return rows[row].block * width_ + columns[column].block;
    }

    bool counts(std::size_t row, std::size_t column) const
    {
        return columns[column].side > 0 &&
               (passed_.empty() ||
                passed_[row * columns.size() + column] == most_[block_of(row, column)]);
    }

    const std::vector<Seat> rows;
    const std::vector<Seat> columns;

  private:
    std::size_t width_;
    std::vector<std::uint8_t> most_;
    std::vector<std::uint8_t> passed_;
};

template <class T, class Rule>
struct BlockCombiner
{
    using Result = typename SpectrumSums<T, Rule>::Result;

    ArrayPtr source;
    BlocksPtr blocks;
    std::vector<ArrayPtr> tests;
    ArrayPtr measurement; ///< that a cube of flags describes; else null

    void operator()(const Window &window, void *values, const ReadContext &context) const
    {
        // Scanlines between those that are wanted are not read.
        const std::size_t rows_at_once = window[0].step == 1 ? window[0].count : 1;
        Window part = window;
        for (std::size_t row = 0; row < window[0].count; row += rows_at_once)
        {
            part[0] = {window[0].at(row), rows_at_once};
            combine(part, static_cast<Result *>(values) + row * element_count(part), context);
        }
    }

    /// The source passes through a few scanlines at a time, however large a block is. Pixels come
    /// in the same order whatever the chunks, the threads and the window.
    void combine(const Window &window, Result *results, const ReadContext &context) const
    {
        const ArrayInfo &info = source->info();
        const Members members(*blocks, window, tests, context);
        const std::size_t count = window[0].count * window[1].count;
        const Range wanted = window.size() > 2 ? window[2] : Range();
        // The flags of missing samples go to a second set of slots, and count where there are no
        // others.
        SpectrumSums<T, Rule> sums(info, wanted, kLongestSpectrum, measurement ? 2 * count : count);
        const FillTest<T> is_fill(info);
        const FillTest<float> is_missing(info);

        const std::size_t depth = sums.channels().count;
        const std::size_t rows =
            std::min(info.piece[0], ceil_div(kMostSamplesAtOnce, members.columns.size() * depth));
        const Tiling tiles(blocks->under(window),
                           {rows * context.threads, info.dimensions[1].size});
        for (std::size_t number = 0; number < tiles.size(); ++number)
        {
            Tile tile = tiles[number];
            tile.window.resize(window.size(), sums.channels());
            const ReadContext own = context.for_part(number, 1, tiles.size());
            const Buffer<T> samples = source->values<T>(tile.window, own);
            const auto measured =
                measurement ? measurement->values<float>(tile.window, own) : Buffer<float>();
            for (std::size_t first = 0, i = 0; first < samples.size(); first += depth, ++i)
            {
                const std::size_t row = tile.position[0] + i / tile.window[1].count;
                const std::size_t column = tile.position[1] + i % tile.window[1].count;
                if (!members.counts(row, column))
                    continue;
                const std::size_t block = members.block_of(row, column);
                const double share = std::is_same_v<Rule, DominantRule<T>>
                                         ? nearness(members.rows[row], members.columns[column])
                                         : 1;
                if (!measurement || is_missing.are_all_plain(&measured[first], depth))
                    sums.add(block, &samples[first], share);
                else
                    for (std::size_t at = first; at < first + depth; ++at)
                        if (!is_fill(samples[at]))
                            sums.at(is_missing(measured[at]) ? count + block : block, at - first)
                                .add(samples[at], share);
            }
        }
        const auto missing = static_cast<Result>(info.missing_value());
        for (std::size_t block = 0; block < count; ++block, results += wanted.count)
            if (!measurement)
                sums.take(block, missing, results);
            else
                for (std::size_t i = 0; i < depth; ++i)
                    results[i] =
                        sums.at(block, i).result(sums.at(count + block, i).result(missing));
    }
};

ArrayPtr combined_over(const BlocksPtr &blocks, const ArrayPtr &source, std::vector<ArrayPtr> tests,
                       const ArrayPtr &measurement = nullptr)
{
    std::erase(tests, nullptr);
    ArrayInfo info = blocks->shrunk(as_combined(source->info()));
    if (!info.fills.empty())
        info.nodata = info.missing_value();
    if (!spectra_around(info, {}, kLongestSpectrum).empty() &&
        info.piece[2] < info.dimensions[2].size)
    {
        // Whole spectra, so that no chunk is inflated for two pieces; or else one part of them.
        const Shape &from = source->info().piece;
        const std::size_t size = info.dimensions[2].size;
        info.piece[2] = from[0] * from[1] * size <= kMostSamplesAtOnce
                            ? size
                            : std::min(size, kLongestSpectrum);
        info.piece = shrink_to(info.piece, kMostSamplesAtOnce / 4);
    }
    const auto by_rule = [&]<class T, class Rule>(T, Rule) {
        return computed_array(info, BlockCombiner<T, Rule>{source, blocks, tests, measurement});
    };
    return visit_rule_for_pixels(source->info(), by_rule);
}

/// Of an array along the scanlines or the pixels alone.
ArrayPtr first_of_each(const Blocks &blocks, const ArrayPtr &source)
{
    auto starts =
        mapped(source->info().has(Axis::Scanline) ? blocks.scanlines : blocks.pixels,
               [](const Range &block) { return static_cast<std::uint32_t>(block.start); });
    return picked(source, blocks.shrunk(source->info()),
                  std::make_shared<std::vector<std::uint32_t>>(std::move(starts)));
}

/// Keeps the blocks of which any pixel is kept.
ArrayPtr any_kept(const BlocksPtr &blocks, const ArrayPtr &kept)
{
    ArrayInfo info = kept->info();
    info.combine = Combine::BitwiseOr;
    return combined_over(blocks, relabelled(kept, std::move(info)), {});
}

ArrayPtr pixel_counts(const BlocksPtr &blocks, const ArrayInfo &index, const ArrayPtr &kept)
{
    ArrayInfo info = ArrayInfo::of(kPixelCount, Type::Int32, "",
                                   "number of pixels in the block that were not rejected");
    info.role = Role::Derived;
    info.combine = Combine::Dominant;
    info.shape_like(kept ? kept->info() : index);
    const auto count = [kept](const Window &, const Window &under,
                              const std::vector<Range> &columns, void *values,
                              const ReadContext &context)
    {
        const auto is_kept =
            kept ? kept->values<std::uint8_t>(under, context) : Buffer<std::uint8_t>();
        auto *result = static_cast<std::int32_t *>(values);
        for (const Range &block : columns)
        {
            auto pixels = static_cast<std::ptrdiff_t>(under[0].count * block.count);
            for (std::size_t first = block.start; first < is_kept.size(); first += under[1].count)
                pixels -= std::count(&is_kept[first], &is_kept[first] + block.count, 0);
            *result++ = static_cast<std::int32_t>(pixels);
        }
    };
    return computed_by_block_rows(info, blocks, count);
}

} // namespace

ArraySet bin(ArraySet swath, const BlocksPtr &blocks)
{
    const ArrayPtr kept = swath.selection ? swath.selection->kept : nullptr;
    const ArrayPtr counts = pixel_counts(blocks, swath.require(Role::Index)->info(), kept);
    const ArrayPtr unmasked = swath.unmasked ? swath.unmasked->kept : nullptr;
    const std::vector<ArrayPtr> measured = swath.all(Role::Measurement);
    const ArrayPtr measurement = measured.empty() ? nullptr : measured[0];
    const auto binned = [=, place_of = places_of_blocks(swath, blocks)](const ArrayPtr &array)
    {
        const ArrayInfo &info = array->info();
        if (!info.has(Axis::Scanline) && !info.has(Axis::Pixel))
            return array;
        if (info.dimensions.size() == 1)
            return first_of_each(*blocks, array);
        if (info.combine == Combine::BitwiseOr && !is_float(info.type))
            return combined_over(blocks, array, {kept, unmasked},
                                 info.has(Axis::Spectral) ? measurement : nullptr);
        if (info.name == kNoiseOrigin) // blocks of the same rows have the same
            return combined_over(blocks, array, {});
        const ArrayPtr place = place_of(info);
        return place ? place : combined_over(blocks, array, {kept});
    };
    combine_pixels(swath, binned);
    swath.put(counts);
    swath.spectral_axis.reset();
    if (swath.unmasked)
        swath.unmasked->kept = any_kept(blocks, unmasked);
    for (std::size_t &gap : swath.gaps)
        gap = static_cast<std::size_t>(
            std::ranges::lower_bound(blocks->scanlines, gap, {}, &Range::start) -
            blocks->scanlines.begin());
    if (swath.selection)
    {
        const CacheKey key = swath.key.with(swath.selection->key, "blocks");
        swath.selection = {remembered(any_kept(blocks, kept), swath.cache, key), key};
    }
    return swath;
}

} // namespace s5l1b
