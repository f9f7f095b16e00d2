#include "map/painter.h"

#include "base/parallel.h"
#include "spectral/spectrum_sums.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace s5l1b
{
namespace
{

/// Channels are painted a few at a time, so that the lines being written stay in the CPU's cache.
constexpr std::size_t kChannelsAtOnce = 32;
constexpr std::size_t kValuesWorthThreads = 1 << 16;

/// The links of one tile and the channels that one thread paints at a time.
struct Stroke
{
    std::size_t part = 0;
    std::size_t group = 0; ///< of channels
    std::size_t first_link = 0;
    std::size_t end_link = 0;
};

/// Writes the channels of cells.
template <class T>
class CellWriter
{
  public:
    CellWriter(const Painter::Job &job, const Stroke &stroke, const Tile &group)
        : start_(job.target.at(group.position).data), stride_(job.target.strides[0]),
          count_(group.window[0].count), rows_(job.parts[stroke.part].row_offsets.data()),
          columns_(job.parts[stroke.part].column_offsets.data()), converter_(job.target.converter),
          type_(job.result.type)
    {
    }

    void write(const Link &link, const T *values) const
    {
        std::byte *const to = start_ + rows_[link.row] + columns_[link.column];
        if (converter_ != nullptr)
            return (*converter_)(reinterpret_cast<const std::byte *>(values), type_, sizeof(T), to,
                                 stride_, count_);
        for (std::size_t channel = 0; channel < count_; ++channel)
            std::memcpy(to + static_cast<std::ptrdiff_t>(channel) * stride_, values + channel,
                        sizeof(T));
    }

  private:
    std::byte *start_;
    std::ptrdiff_t stride_;
    std::size_t count_;
    const std::ptrdiff_t *rows_;
    const std::ptrdiff_t *columns_;
    const Converter *converter_;
    Type type_;
};

class StrokePainter : public Painter
{
  public:
    explicit StrokePainter(Job job)
        : job_(std::move(job)),
          groups_({job_.channels}, {kChannelsAtOnce * job_.channels_read.step})
    {
    }

    void paint(const PixelBatch &batch, std::size_t threads) final
    {
        std::vector<Stroke> strokes;
        std::size_t values = 0;
        for (std::size_t part = 0; part < job_.parts.size(); ++part)
        {
            const Links &links = *job_.parts[part].links;
            const std::size_t first = first_link_from(links, batch.first_pixel);
            const std::size_t end = first_link_from(links, batch.end_pixel);
            values += (end - first) * job_.channels_read.count;
            for (std::size_t group = 0; first < end && group < groups_.size(); ++group)
                strokes.push_back({part, group, first, end});
        }
        parallel_for(strokes.size(), values < kValuesWorthThreads ? 1 : threads,
                     [&](std::size_t number) { apply(strokes[number], batch); });
    }

  protected:
    /// From the channel at `position` among those that were read.
    template <class T>
    const T *values_of(const Link &link, std::size_t position, const PixelBatch &batch) const
    {
        return reinterpret_cast<const T *>(batch.values) +
               (link.pixel - batch.first_pixel) * job_.channels_read.count + position;
    }

    const Job job_;
    const Tiling groups_;

  private:
    virtual void apply(const Stroke &stroke, const PixelBatch &batch) = 0;
};

template <class T>
class CopyPainter final : public StrokePainter
{
    using StrokePainter::StrokePainter;

    void apply(const Stroke &stroke, const PixelBatch &batch) override
    {
        const Tile group = groups_[stroke.group];
        const CellWriter<T> writer(job_, stroke, group);
        const Link *const links = job_.parts[stroke.part].links->links.data();
        for (std::size_t i = stroke.first_link, position = group.position[0]; i < stroke.end_link;
             ++i)
            writer.write(links[i], values_of<T>(links[i], position, batch));
    }
};

template <class T, class Rule>
class SumPainter final : public StrokePainter
{
  public:
    explicit SumPainter(const Job &job) : StrokePainter(job)
    {
        for (const TilePart &part : job.parts)
            for (std::size_t group = 0; group < groups_.size(); ++group)
                sums_.emplace_back(job.source, groups_[group].window[0], kLongestSpectrum,
                                   part.links->slot_count);
    }

  private:
    using Result = typename SpectrumSums<T, Rule>::Result;

    /// Whether it paints one channel of a whole tile, in which no sample is to be made up for.
    bool needs_no_neighbours(const Stroke &stroke, const PixelBatch &batch) const
    {
        const std::vector<Link> &links = job_.parts[stroke.part].links->links;
        const Range &read = job_.channels_read;
        const auto has_gap = [&, is_fill = FillTest<T>(job_.source)](const Link &link)
        {
            const std::span values(values_of<T>(link, 0, batch), read.count);
            return is_fill(values[job_.channels.start - read.start]) &&
                   !std::ranges::all_of(values, std::cref(is_fill));
        };
        return job_.channels.count == 1 && read.count > 1 &&
               stroke.end_link - stroke.first_link == links.size() &&
               std::ranges::none_of(links, has_gap);
    }

    void apply(const Stroke &stroke, const PixelBatch &batch) override
    {
        const CellWriter<Result> writer(job_, stroke, groups_[stroke.group]);
        const Links &links = *job_.parts[stroke.part].links;
        SpectrumSums<T, Rule> &sums = sums_[stroke.part * groups_.size() + stroke.group];
        if (needs_no_neighbours(stroke, batch))
            sums = {job_.source, job_.channels, 1, links.slot_count};
        const std::size_t position = job_.channels_read.count_before(sums.channels().start);
        const auto missing = static_cast<Result>(job_.result.missing_value());
        std::array<Result, kChannelsAtOnce> results{};

        for (std::size_t i = stroke.first_link; i < stroke.end_link; ++i)
        {
            const Link &link = links.links[i];
            sums.add(link.slot, values_of<T>(link, position, batch), links.shares[i]);
            if (link.is_last == 0)
                continue;
            sums.take(link.slot, missing, results.data());
            writer.write(link, results.data());
        }
    }

    std::vector<SpectrumSums<T, Rule>> sums_; ///< of each part and group
};

} // namespace

std::unique_ptr<Painter> Painter::create(Resampling resampling, const Job &job)
{
    using Made = std::unique_ptr<Painter>;
    if (resampling == Resampling::Nearest)
        return visit_word(job.source.type,
                          [&](auto zero) -> Made
                          { return std::make_unique<CopyPainter<decltype(zero)>>(job); });
    return visit_rule_for_pixels(
        job.source,
        [&](auto zero, auto rule) -> Made
        { return std::make_unique<SumPainter<decltype(zero), decltype(rule)>>(job); });
}

std::size_t first_link_from(const Links &links, std::size_t pixel)
{
    const auto found = std::partition_point(links.links.begin(), links.links.end(),
                                            [&](const Link &link) { return link.pixel < pixel; });
    return static_cast<std::size_t>(found - links.links.begin());
}

} // namespace s5l1b
