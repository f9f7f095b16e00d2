#include "map/painter.h"

#include "array/combine.h"
#include "base/parallel.h"
#include "base/vectorised.h"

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

template <class Sum, class T>
S5L1B_VECTORISED void add_pixel(Sum *sums, const T *values, std::size_t count, double share,
                                const FillTest<T> &is_fill)
{
    for (std::size_t channel = 0; channel < count; ++channel)
    {
        const T value = values[channel];
        const bool is_skipped = is_fill(value);
        sums[channel].add(is_skipped ? T{} : value, is_skipped ? 0 : share);
    }
}

/// Leaves the sums ready for the next cell.
template <class Sum, class Result>
S5L1B_VECTORISED void take_results(Sum *sums, std::size_t count, Result missing, Result *results)
{
    for (std::size_t channel = 0; channel < count; ++channel)
    {
        results[channel] = sums[channel].result(missing);
        sums[channel] = {};
    }
}

/// The links of one tile and the channels that one thread paints at a time.
struct Stroke
{
    std::size_t part = 0;
    std::size_t first_link = 0;
    std::size_t end_link = 0;
    Range channels;
};

/// Writes the channels of cells.
template <class T>
class CellWriter
{
  public:
    CellWriter(const Painter::Job &job, const Stroke &stroke)
        : start_(job.target.at({stroke.channels.start}).data), stride_(job.target.strides[0]),
          count_(stroke.channels.count), rows_(job.parts[stroke.part].row_offsets.data()),
          columns_(job.parts[stroke.part].column_offsets.data()), converter_(job.target.converter),
          type_(job.result.type)
    {
    }

    void write(const Link &link, const T *values) const
    {
        std::byte *const to = start_ + rows_[link.row] + columns_[link.column];
        if (converter_ != nullptr)
            return converter_->convert(reinterpret_cast<const std::byte *>(values), type_,
                                       sizeof(T), to, stride_, count_);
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
    explicit StrokePainter(Job job) : job_(std::move(job)) {}

    void paint(const PixelBatch &batch, std::size_t threads) final
    {
        std::vector<Stroke> strokes;
        std::size_t values = 0;
        for (std::size_t part = 0; part < job_.parts.size(); ++part)
        {
            const Links &links = *job_.parts[part].links;
            const std::size_t first = first_link_from(links, batch.first_pixel);
            const std::size_t end = first_link_from(links, batch.end_pixel);
            values += (end - first) * job_.channel_count;
            for (std::size_t channel = 0; first < end && channel < job_.channel_count;
                 channel += kChannelsAtOnce)
                strokes.push_back(
                    {part,
                     first,
                     end,
                     {channel, std::min(kChannelsAtOnce, job_.channel_count - channel)}});
        }
        parallel_for(strokes.size(), values < kValuesWorthThreads ? 1 : threads,
                     [&](std::size_t number) { apply(strokes[number], batch); });
    }

  protected:
    template <class T>
    const T *values_of(const Link &link, const Stroke &stroke, const PixelBatch &batch) const
    {
        return reinterpret_cast<const T *>(batch.values) +
               (link.pixel - batch.first_pixel) * job_.channel_count + stroke.channels.start;
    }

    const Job job_;

  private:
    virtual void apply(const Stroke &stroke, const PixelBatch &batch) = 0;
};

template <class T>
class CopyPainter final : public StrokePainter
{
    using StrokePainter::StrokePainter;

    void apply(const Stroke &stroke, const PixelBatch &batch) override
    {
        const CellWriter<T> writer(job_, stroke);
        const Link *const links = job_.parts[stroke.part].links->links.data();
        for (std::size_t i = stroke.first_link; i < stroke.end_link; ++i)
            writer.write(links[i], values_of<T>(links[i], stroke, batch));
    }
};

template <class T, class Rule>
class SumPainter final : public StrokePainter
{
    static_assert(sizeof(Rule) <= kBytesPerSum);

  public:
    explicit SumPainter(const Job &job) : StrokePainter(job)
    {
        for (const TilePart &part : job.parts)
            sums_.emplace_back(part.links->slot_count * job.channel_count);
    }

  private:
    void apply(const Stroke &stroke, const PixelBatch &batch) override
    {
        const CellWriter<T> writer(job_, stroke);
        const Links &links = *job_.parts[stroke.part].links;
        const std::size_t count = stroke.channels.count;
        Rule *const slots = &sums_[stroke.part][stroke.channels.start * links.slot_count];
        const auto missing = static_cast<T>(job_.result.missing_value());
        std::array<T, kChannelsAtOnce> results{};

        for (std::size_t i = stroke.first_link; i < stroke.end_link; ++i)
        {
            const Link &link = links.links[i];
            Rule *const sums = slots + link.slot * count;
            add_pixel(sums, values_of<T>(link, stroke, batch), count, links.shares[i], is_fill_);
            if (link.is_last == 0)
                continue;
            take_results(sums, count, missing, results.data());
            writer.write(link, results.data());
        }
    }

    FillTest<T> is_fill_{job_.source};
    std::vector<std::vector<Rule>> sums_; ///< of each part
};

} // namespace

std::unique_ptr<Painter> Painter::create(Resampling resampling, const Job &job)
{
    using Made = std::unique_ptr<Painter>;
    if (resampling == Resampling::Nearest)
        return visit_word(job.source.type,
                          [&](auto zero) -> Made
                          { return std::make_unique<CopyPainter<decltype(zero)>>(job); });
    return visit_rule(job.source,
                      [&](auto zero, auto rule) -> Made {
                          return std::make_unique<SumPainter<decltype(zero), decltype(rule)>>(job);
                      });
}

std::size_t first_link_from(const Links &links, std::size_t pixel)
{
    const auto found = std::partition_point(links.links.begin(), links.links.end(),
                                            [&](const Link &link) { return link.pixel < pixel; });
    return static_cast<std::size_t>(found - links.links.begin());
}

} // namespace s5l1b
