#include "map/painter.h"

#include "base/cache.h"
#include "base/parallel.h"
#include "spectral/spectrum_sums.h"

#include <cstring>

namespace s5l1b
{
namespace
{

/// Channels are painted a few at a time, so that the lines being written stay in the CPU's cache.
constexpr std::size_t kChannelsAtOnce = 32;
/// A map is often read a band at a time, which must not cost the whole spectrum.
constexpr std::size_t kLongestPaintedSpectrum = 16;
constexpr std::size_t kValuesWorthThreads = 1 << 16;
constexpr std::size_t kPixelBatchBytes = 16 << 20;
/// An overview needs a scanline here and there. Reading those between keeps the threads busy, and
/// the next zoom level wants them anyway.
constexpr std::size_t kLongestSkip = 16;

/// Some consecutive pixels of the source, with the channels of each side by side.
struct PixelBatch
{
    const std::byte *values;
    Range pixels;
    Range channels; ///< of which an average may need more than it paints

    /// From the channel at `position` among those that were read.
    template <class T>
    const T *values_of(const Link &link, std::size_t position) const
    {
        return reinterpret_cast<const T *>(values) + (link.pixel - pixels.start) * channels.count +
               position;
    }
};

/// Writes some channels of one tile's cells.
struct CellWriter
{
    Range channels;
    std::byte *start;
    std::ptrdiff_t stride;
    const std::ptrdiff_t *rows;
    const std::ptrdiff_t *columns;
    const Converter *converter;
    Type type;

    template <class T>
    void write(const Link &link, const T *values) const
    {
        std::byte *const to = start + rows[link.row] + columns[link.column];
        if (converter != nullptr)
            return (*converter)(reinterpret_cast<const std::byte *>(values), type, sizeof(T), to,
                                stride, channels.count);
        for (std::size_t i = 0; i < channels.count; ++i)
            std::memcpy(to + static_cast<std::ptrdiff_t>(i) * stride, values + i, sizeof(T));
    }
};

/// Paints those links of a tile whose pixels a batch holds. Batches come in the order of the swath.
using Brush = std::function<void(PixelBatch, std::span<const Link>)>;

template <class T>
Brush copying_brush(const CellWriter &cells)
{
    return [cells](PixelBatch batch, std::span<const Link> links)
    {
        const CellWriter writer = cells; // a local one stays in registers
        const std::size_t position = batch.channels.count_before(writer.channels.start);
        for (const Link &link : links)
            writer.write(link, batch.values_of<T>(link, position));
    };
}

template <class T, class Rule>
Brush summing_brush(const CellWriter &cells, const Painting &job, const Links &all)
{
    using Sums = SpectrumSums<T, Rule>;
    using Result = typename Sums::Result;
    const ArrayInfo &source = job.source.info();
    const auto missing = static_cast<Result>(job.result.missing_value());
    Sums empty(source, cells.channels, kLongestPaintedSpectrum, all.slot_count);
    return [cells, missing, &source, &all,
            sums = std::move(empty)](PixelBatch batch, std::span<const Link> links) mutable
    {
        const CellWriter writer = cells;
        const std::size_t own = batch.channels.count_before(cells.channels.start);
        const auto has_gap = [&, is_fill = FillTest<T>(source)](const Link &link)
        {
            const std::span values(batch.values_of<T>(link, 0), batch.channels.count);
            return is_fill(values[own]) && !std::ranges::all_of(values, std::cref(is_fill));
        };
        // One channel of a whole tile needs no neighbours, unless a sample is to be made up for.
        if (cells.channels.count == 1 && sums.channels().count > 1 &&
            links.size() == all.links.size() && std::ranges::none_of(links, has_gap))
            sums = {source, cells.channels, 1, all.slot_count};

        const std::size_t position = batch.channels.count_before(sums.channels().start);
        const float *share = all.shares.data() + (links.data() - all.links.data());
        std::array<Result, kChannelsAtOnce> results{};
        for (const Link &link : links)
        {
            sums.add(link.slot, batch.values_of<T>(link, position), *share++);
            if (link.is_last == 0)
                continue;
            sums.take(link.slot, missing, results.data());
            writer.write(link, results.data());
        }
    };
}

/// One for each of `groups` of channels.
std::vector<Brush> brushes_for(const Painting &job, const TilePart &part, const Tiling &groups,
                               const Target &target)
{
    std::vector<Brush> brushes;
    for (std::size_t number = 0; number < groups.size(); ++number)
    {
        const Tile group = groups[number];
        const CellWriter cells{
            group.window[0],         target.at(group.position).data, target.strides[0],
            part.row_offsets.data(), part.column_offsets.data(),     target.converter,
            job.result.type};
        const auto copying = [&](auto zero) { return copying_brush<decltype(zero)>(cells); };
        const auto summing = [&](auto zero, auto rule)
        { return summing_brush<decltype(zero), decltype(rule)>(cells, job, *part.links); };
        brushes.push_back(job.resampling == Resampling::Nearest
                              ? visit_word(job.source.info().type, copying)
                              : visit_rule_for_pixels(job.source.info(), summing));
    }
    return brushes;
}

std::span<const Link> links_of(std::span<const Link> links, const Range &pixels)
{
    const auto pixel_of = [](const Link &link) -> std::size_t { return link.pixel; };
    return {std::ranges::lower_bound(links, pixels.start, {}, pixel_of),
            std::ranges::upper_bound(links, pixels.last(), {}, pixel_of)};
}

/// `brushes` has those of each part.
void paint_batch(const Painting &job, const std::vector<std::vector<Brush>> &brushes,
                 const PixelBatch &batch, std::size_t threads)
{
    std::vector<std::pair<const Brush *, std::span<const Link>>> strokes;
    std::size_t values = 0;
    for (std::size_t part = 0; part < brushes.size(); ++part)
        if (const auto links = links_of(job.parts[part].links->links, batch.pixels); !links.empty())
        {
            values += links.size() * batch.channels.count;
            for (const Brush &brush : brushes[part])
                strokes.emplace_back(&brush, links);
        }
    parallel_for(strokes.size(), values < kValuesWorthThreads ? 1 : threads,
                 [&](std::size_t i) { (*strokes[i].first)(batch, strokes[i].second); });
}

/// For each scanline that `parts` need, the pixels that they need.
std::map<std::size_t, Range> spans_under(const std::vector<TilePart> &parts, std::size_t width)
{
    std::map<std::size_t, Range> spans;
    for (const TilePart &part : parts)
        for (std::span<const Link> rest = part.links->links; !rest.empty();)
        {
            const std::size_t scanline = rest[0].pixel / width;
            const std::span<const Link> own = links_of(rest, {scanline * width, width});
            const Range pixels = Range::between(own[0].pixel % width, own.back().pixel % width);
            Range &span = spans.try_emplace(scanline, pixels).first->second;
            span = hull(span, pixels);
            rest = rest.subspan(own.size());
        }
    return spans;
}

/// Of each batch, the runs of scanlines that are read together. It lies within `height` scanlines.
std::vector<std::vector<SwathWindow>> plan_batches(const std::map<std::size_t, Range> &spans,
                                                   std::size_t height)
{
    std::vector<std::vector<SwathWindow>> batches;
    for (const auto &[scanline, pixels] : spans)
    {
        if (batches.empty() || scanline >= batches.back().front().scanlines.start + height)
            batches.emplace_back();
        std::vector<SwathWindow> &runs = batches.back();
        if (runs.empty() || scanline > runs.back().scanlines.last() + kLongestSkip)
            runs.push_back({{scanline}, pixels});
        runs.back() = {hull(runs.back().scanlines, {scanline}), hull(runs.back().pixels, pixels)};
    }
    return batches;
}

/// Puts the values where they would be if whole scanlines were read, from the first run on.
void read_runs(const Array &source, const std::vector<SwathWindow> &runs, const Range &channels,
               std::byte *values, const ReadContext &context)
{
    const Shape shape = source.info().shape();
    Target batch = Target::dense(values, {1, shape[1], channels.count}, source.info().type);
    batch.strides.resize(shape.size());
    for (const auto &[scanlines, pixels] : runs)
    {
        Window window{scanlines, pixels, channels};
        window.resize(shape.size());
        source.read(window, batch.at({scanlines.start - runs[0].scanlines.start, pixels.start}),
                    context);
    }
}

Range channels_needed(const Painting &job, const Range &wanted)
{
    const std::vector<Range> spectra =
        spectra_around(job.source.info(), wanted, kLongestPaintedSpectrum);
    const bool is_copy = job.resampling == Resampling::Nearest;
    return is_copy || spectra.empty() ? wanted : hull(spectra.front(), spectra.back());
}

/// The channels that are painted together. Where chunks split the spectrum these follow them,
/// so that the cache can hold a group's row of tall chunks from one batch to the next.
std::vector<Range> channel_groups(const Painting &job, const Range &channels)
{
    const ArrayInfo &source = job.source.info();
    std::size_t slots = 1;
    for (const TilePart &part : job.parts)
        slots += part.links->slot_count;
    const std::size_t row_bytes = source.dimensions[1].size * size_of(source.type);
    std::size_t sum_bytes = source.combine == Combine::Quadrature ? 24 : 16;
    if (source.combine == Combine::Noise) // which has a list of origins too
        sum_bytes = 128;
    const std::size_t most =
        std::min(scratch_limit() / (slots * sum_bytes), kPixelBatchBytes / row_bytes);
    const std::size_t affordable =
        std::max<std::size_t>(1, most * channels_needed(job, channels).step / channels.step);
    const std::size_t depth = channels.count > 1 ? source.block[2] : SIZE_MAX;

    std::size_t first = channels.start;
    std::size_t step =
        ceil_div(channels.count, ceil_div(channels.count, affordable)) * channels.step;
    if (depth <= affordable && channels.last() - channels.start >= depth)
    {
        const std::size_t held = cache_budget() / 2 / (source.block[0] * row_bytes);
        step = std::max<std::size_t>(1, std::min(held, affordable) / depth) * depth;
        first = first / step * step;
    }
    std::vector<std::size_t> starts;
    while ((first += step) <= channels.last())
        starts.push_back(channels_needed(job, {first}).start);
    return split_at(starts, channels);
}

} // namespace

std::size_t scratch_limit()
{
    return std::clamp<std::size_t>(cache_budget() / 8, 16 << 20, 128 << 20);
}

void paint(const Painting &job, const Range &channels, const Target &target,
           const ReadContext &context)
{
    const std::size_t width = job.source.info().dimensions[1].size;
    const std::map<std::size_t, Range> spans = spans_under(job.parts, width);
    for (const Range &some : channel_groups(job, channels))
    {
        const std::size_t done = channels.count_before(some.start);
        const ReadContext share = context.for_part(done, some.count, channels.count);
        const Range read = channels_needed(job, some);
        const Tiling groups({some}, {kChannelsAtOnce * read.step});
        const auto brushes = mapped(job.parts, [&](const TilePart &part)
                                    { return brushes_for(job, part, groups, target.at({done})); });
        const std::size_t row_bytes = width * read.count * size_of(job.source.info().type);
        const auto batches = plan_batches(spans, ceil_div(kPixelBatchBytes, row_bytes));
        for (std::size_t number = 0; number < batches.size(); ++number)
        {
            const std::vector<SwathWindow> &runs = batches[number];
            const Range rows = hull(runs.front().scanlines, runs.back().scanlines);
            const Bytes values(rows.count * row_bytes);
            share.progress.report(number, batches.size());
            read_runs(job.source, runs, read, values.data(),
                      share.for_part(number, 1, batches.size()));
            paint_batch(job, brushes,
                        {values.data(), {rows.start * width, rows.count * width}, read},
                        context.threads);
        }
    }
}

} // namespace s5l1b
