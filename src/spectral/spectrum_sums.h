#pragma once

#include "array/combine.h"
#include "base/vectorised.h"

#include <span>
#include <utility>

namespace s5l1b
{

/// The spectra that the `wanted` channels lie in, if sums of this array make up for missing
/// samples. Long ones are cut into parts of about `longest` channels, so that one channel costs
/// little.
std::vector<Range> spectra_around(const ArrayInfo &array, const Range &wanted, std::size_t longest);

/// Combines pixels, channel by channel, into the blocks or cells that occupy some slots.
///
/// Pixels differ in brightness, so a mean that lacked one in one channel would have a false line.
/// That channel's sum therefore grows by the same factor as those round it.
template <class T, class Rule>
class SpectrumSums
{
  public:
    using Result = decltype(Rule().result({}));

    SpectrumSums(const ArrayInfo &array, const Range &wanted, std::size_t longest,
                 std::size_t slots)
        : spectra_(spectra_around(array, wanted, longest)), wanted_(wanted),
          channels_(spectra_.empty() ? wanted : hull(spectra_.front(), spectra_.back())),
          is_fill_(array), sums_(slots * channels_.count), may_lack_(slots)
    {
    }

    /// Those that `add` takes.
    const Range &channels() const { return channels_; }

    /// `channel` counts from the first of `channels`.
    Rule &at(std::size_t slot, std::size_t channel)
    {
        return sums_[slot * channels_.count + channel];
    }

    /// The result depends a little on the order of the pixels.
    void add(std::size_t slot, const T *values, double share)
    {
        if (channels_.count > 1)
            add_spectrum(slot, values, share);
        else if (!is_fill_(*values))
            sums_[slot].add(*values, share);
    }

    /// Gives the wanted channels, and leaves the slot empty.
    void take(std::size_t slot, Result missing, Result *__restrict results)
    {
        Rule *__restrict const sums = &at(slot, 0);
        const std::size_t step = spectra_.empty() ? 1 : wanted_.step;
        for (std::size_t i = 0, first = wanted_.start - channels_.start; i < wanted_.count; ++i)
            results[i] = sums[first + i * step].result(missing);
        std::fill_n(sums, channels_.count, Rule());
    }

  private:
    static constexpr std::size_t kChannelsEachSide = 3;
    static constexpr double kSteepestRise = 20;

    S5L1B_VECTORISED void add_spectrum(std::size_t slot, const T *__restrict values, double share)
    {
        const std::size_t count = channels_.count;
        Rule *__restrict const sums = &at(slot, 0);
        const bool is_whole = share > 0 && is_fill_.are_all_plain(values, count);
        if (std::exchange(may_lack_[slot], !is_whole) == 0 && is_whole)
        {
            for (std::size_t i = 0; i < count; ++i)
                sums[i].add(values[i], share);
            return;
        }
        if constexpr (requires { &Rule::scale; })
            if (!spectra_.empty() && has_gaps(sums, values))
            {
                for (const Range &spectrum : spectra_)
                    add_with_gaps(sums + (spectrum.start - channels_.start),
                                  {values + (spectrum.start - channels_.start), spectrum.count},
                                  share);
                return;
            }
        for (std::size_t i = 0; i < count; ++i)
        {
            const bool is_fill = is_fill_(values[i]);
            sums[i].add(is_fill ? T{} : values[i], is_fill ? 0 : share);
        }
    }

    /// Whether the pixel and the sums have some channels in common, but not all.
    [[gnu::always_inline]] bool has_gaps(const Rule *sums, const T *values) const
    {
        int seen = 0;
        for (std::size_t i = 0; i < channels_.count; ++i)
            seen |= (is_fill_(values[i]) ? 0 : 1) + (sums[i].weight > 0 ? 1 : 0);
        return seen == 3;
    }

    void add_with_gaps(Rule *sums, std::span<const T> values, double share)
    {
        common_.clear();
        for (std::size_t i = 0; i < values.size(); ++i)
            if (!is_fill_(values[i]) && sums[i].weight > 0)
                common_.push_back(i);
        for (std::size_t i = 0, next = 0; i < values.size(); ++i)
        {
            if (next < common_.size() && common_[next] == i)
            {
                ++next;
                continue;
            }
            if (!is_fill_(values[i]))
                sums[i].add(values[i], share);
            if (sums[i].weight > 0 && !common_.empty())
                make_up(sums, values, share, i, next);
        }
        for (const std::size_t i : common_)
            sums[i].add(values[i], share);
    }

    /// For a `channel` that either the pixel lacks, or all before it did. The factor is fitted to
    /// the nearest common channels, of which the one at `next` is the first above it.
    void make_up(Rule *sums, std::span<const T> values, double share, std::size_t channel,
                 std::size_t next) const
    {
        double products = 0;
        double squares = 0;
        double weights = 0;
        double whole = 0;
        for (std::size_t i = next - std::min(next, kChannelsEachSide);
             i < std::min(next + kChannelsEachSide, common_.size()); ++i)
        {
            const std::size_t near = common_[i];
            const double weight =
                1 / static_cast<double>(i < next ? channel - near : near - channel);
            const double own = share * Rule::brightness_of(values[near]);
            const double known = is_fill_(values[channel]) ? sums[near].brightness() : own;
            products += weight * known * (own + sums[near].brightness());
            squares += weight * known * known;
            weights += weight;
            whole = sums[near].weight + share;
        }
        // Channels that are far darker hold little but noise, and can't give the factor.
        Rule &sum = sums[channel];
        if (std::isfinite(products) &&
            squares > weights * std::pow(sum.brightness() / kSteepestRise, 2))
            sum.scale(products / squares);
        else
            sum.scale(whole / sum.weight);
        sum.weight = whole;
    }

    std::vector<Range> spectra_;
    Range wanted_;
    Range channels_;
    FillTest<T> is_fill_;
    std::vector<Rule> sums_;
    std::vector<std::uint8_t> may_lack_; ///< whether a slot's last pixel lacked a sample
    std::vector<std::size_t> common_;    ///< scratch
};

} // namespace s5l1b
