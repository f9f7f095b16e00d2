#include "spectral/resample.h"

#include "array/combine.h"
#include "array/piece_memo.h"
#include "array/views.h"
#include "base/vectorised.h"

#include <array>
#include <cstring>

namespace s5l1b
{
namespace
{

constexpr std::size_t kLargestSourceRead = 1 << 22; // elements
constexpr std::size_t kMostWeights = 1 << 21;       // of one pixel
constexpr std::size_t kMostGroups = 8;
constexpr std::size_t kPairsAtOnce = 256;
constexpr std::size_t kGapWorthSkipping = 48; // channels
constexpr double kWidestStepOfSpectrum = 10;  // nm; beyond it, pixels differ too much in colour

/// Outputs that are made from one read of the source.
struct Group
{
    std::size_t position; ///< of the first, among those of the window
    Range outputs;
    Interval reach;
};

/// How far groups may reach, in nm.
struct Grouping
{
    double gap = INFINITY;   ///< from which a second read costs less than the channels between
    double width = INFINITY; ///< of a piece of the source, if that has only part of the spectrum
    std::size_t most = kMostGroups;
};

std::vector<Group> groups_of(const Sampling &sampling, const Range &outputs, const Grouping &limits)
{
    std::vector<Group> groups;
    for (std::size_t i = 0; i < outputs.count; ++i)
    {
        const double centre = sampling.centres[outputs.at(i)];
        const Interval reach = sampling.is_average() ? sampling.responses[outputs.at(i)]->reach
                                                     : Interval{centre, centre};
        const auto joins = [&](Interval both)
        {
            const bool is_near =
                reach.low <= both.high + limits.gap && reach.high >= both.low - limits.gap;
            both.add(reach);
            return is_near && both.width() <= limits.width;
        };
        if (groups.empty() || !joins(groups.back().reach))
            groups.push_back({i, outputs.part(i, 0), {}});
        ++groups.back().outputs.count;
        groups.back().reach.add(reach);
        if (groups.size() > limits.most)
            return groups_of(sampling, outputs,
                             std::isinf(limits.gap)
                                 ? Grouping{}
                                 : Grouping{INFINITY, limits.width, limits.most});
    }
    return groups;
}

/// The channels that enclose `reach` in every pixel. The count is 0 if none has wavelengths.
Range channels_around(const SpectralAxis::Pixels &pixels, const Interval &reach)
{
    Range all{0, 0};
    for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
    {
        const Dispersion dispersion = pixels[pixel];
        if (all.count > 0)
        {
            const double first = dispersion[all.start];
            const double last = dispersion[all.last()];
            if (std::min(first, last) <= reach.low && reach.high <= std::max(last, first))
                continue;
        }
        all = hull(all, dispersion.around(reach));
    }
    return all;
}

/// Combines the samples of one pixel into its outputs.
template <class T, class Rule>
struct SampleCombiner
{
    struct Outcome
    {
        double least_coverage; ///< the share of the weight that must fall on values
        T missing;

        T of(const Rule &rule, double used) const
        {
            const T result = rule.result(missing);
            return used >= least_coverage ? result : missing;
        }
    };

    FillTest<T> is_fill;
    Outcome outcome;

    void operator()(const std::byte *spectrum, const float *factors, Taps &taps,
                    std::byte *results) const
    {
        const auto *const samples = reinterpret_cast<const T *>(spectrum);
        auto *result = reinterpret_cast<T *>(results);
        if (taps.are_pairs)
            return combine_pairs(samples, taps.starts.data(), taps.weights.data(),
                                 taps.starts.size(), result);
        double *weights = taps.weights.data();
        for (std::size_t i = 0; i < taps.starts.size(); weights += taps.counts[i++])
        {
            const T *const own = samples + taps.starts[i];
            const float *const own_factors =
                factors != nullptr ? factors + taps.starts[i] : nullptr;
            result[i] = combined(own, own_factors, weights, taps.counts[i], outcome);
            if constexpr (std::is_same_v<Rule, MeanRule<T>> ||
                          std::is_same_v<Rule, QuadratureRule<T>>)
                if (!is_fill(result[i]) &&
                    !is_fill.are_all_plain(own, static_cast<std::size_t>(taps.counts[i])))
                {
                    bridge_gaps(own, weights, taps.counts[i]);
                    result[i] = combined(own, own_factors, weights, taps.counts[i], outcome);
                }
        }
    }

    /// Gives the weight of missing samples to those beside them, as interpolation does. Spread over
    /// all, it would cut a piece out of a line or a slope. Some sample has a value and a weight.
    void bridge_gaps(const T *samples, double *weights, std::int32_t count) const
    {
        for (std::int32_t next = 0, last = -1; next <= count; ++next)
        {
            if (next < count && (is_fill(samples[next]) || weights[next] == 0))
                continue;
            for (std::int32_t i = last + 1; i < next; ++i)
            {
                const double above = weights[i] * (i - last) / (next - last);
                weights[next < count ? next : last] += above;
                weights[last >= 0 ? last : next] += weights[i] - above;
            }
            last = next;
        }
    }

    S5L1B_VECTORISED void combine_pairs(const T *__restrict samples,
                                        const std::int32_t *__restrict starts,
                                        const double *__restrict weights, std::size_t count,
                                        T *__restrict results) const
    {
        const Outcome local = outcome;         // which no result can overwrite
        std::array<T, 2 * kPairsAtOnce> pairs; // side by side, so that the compiler vectorises
        for (std::size_t first = 0; first < count; first += kPairsAtOnce)
        {
            const std::size_t length = std::min(kPairsAtOnce, count - first);
            for (std::size_t i = 0; i < length; ++i)
                std::memcpy(&pairs[2 * i], samples + starts[first + i], 2 * sizeof(T));
            const double *const own = weights + 2 * first;
            if (is_fill.are_all_plain(pairs.data(), 2 * length))
                for (std::size_t i = 0; i < length; ++i)
                    results[first + i] = combined_plainly(&pairs[2 * i], own + 2 * i, local);
            else
                for (std::size_t i = 0; i < length; ++i)
                    results[first + i] = combined(&pairs[2 * i], nullptr, own + 2 * i, 2, local);
        }
    }

    [[gnu::always_inline]] static T combined_plainly(const T *pair, const double *weights,
                                                     Outcome ending)
    {
        Rule rule;
        rule.add(pair[0], weights[0]);
        rule.add(pair[1], weights[1]);
        return ending.of(rule, weights[0] + weights[1]);
    }

    [[gnu::always_inline]] T combined(const T *samples, const float *factors, const double *weights,
                                      std::int32_t count, Outcome ending) const
    {
        Rule rule;
        double used = 0;
        for (std::int32_t i = 0; i < count; ++i)
        {
            const T sample = samples[i];
            const double given = weights[i];
            const double weight = is_fill(sample) ? 0 : given;
            rule.add(weight != 0 ? sample : T{},
                     factors != nullptr && weight != 0 ? weight * factors[i] : weight);
            used += weight;
        }
        return ending.of(rule, used);
    }
};

/// Walks the pixels of a piece.
struct Resampler
{
    ArrayPtr source;
    ArrayPtr weighting; ///< null, or a Float32 cube that multiplies the weights
    SpectralAxis axis;
    std::shared_ptr<const Sampling> sampling;
    std::function<void(const std::byte *, const float *, Taps &, std::byte *)> combine;

    void operator()(const Window &window, void *values, ReadContext context) const
    {
        const SpectralAxis::Pixels pixels = axis.read(window[0], window[1], context);
        const std::vector<Group> groups = groups_of(*sampling, window[2], grouping_for(pixels));
        PieceMemo memo(element_count(source->info().piece));
        if (groups.size() > 1 && context.memo == nullptr)
            context.memo = &memo;
        const Target all = Target::dense(values, shape_of(window), source->info().type);
        for (const Group &group : groups)
            compute_group({window[0], window[1], group.outputs}, pixels,
                          channels_around(pixels, group.reach), all.at({0, 0, group.position}),
                          context);
    }

    Grouping grouping_for(const SpectralAxis::Pixels &pixels) const
    {
        const Dispersion middle = pixels[pixels.size() / 2];
        const Interval span = middle.span();
        if (span.empty())
            return {};
        const double spacing = span.width() / static_cast<double>(middle.size());
        const std::size_t depth = source->info().piece[2];
        const std::size_t across = ceil_div(source->info().dimensions[2].size, depth);
        return {spacing * kGapWorthSkipping,
                across > 1 ? spacing * static_cast<double>(depth) : INFINITY,
                kMostGroups + 2 * (across - 1)};
    }

    void compute_group(const Window &window, const SpectralAxis::Pixels &pixels, Range channels,
                       const Target &target, const ReadContext &context) const
    {
        channels.count = std::max<std::size_t>(channels.count, 1);
        const std::size_t width = window[1].count;
        const std::size_t rows_at_once =
            std::max<std::size_t>(1, kLargestSourceRead / (width * channels.count));
        const Type type = source->info().type;
        Taps taps(window[2].count);
        for (std::size_t row = 0; row < window[0].count; row += rows_at_once)
        {
            const Window part{window[0].part(row, std::min(rows_at_once, window[0].count - row)),
                              window[1], channels};
            const Bytes samples = source->bytes(part, context);
            const Buffer<float> factors =
                weighting ? weighting->values<float>(part, context) : Buffer<float>();
            const std::size_t spectrum_bytes = channels.count * size_of(type);
            for (std::size_t i = 0, pixel = row * width; i < part[0].count * width; ++i, ++pixel)
            {
                sampling->weigh(pixels[pixel], channels, window[2], taps);
                combine(samples.data() + i * spectrum_bytes,
                        weighting ? &factors[i * channels.count] : nullptr, taps,
                        target.data + static_cast<std::ptrdiff_t>(pixel) * target.strides[1]);
            }
        }
    }
};

ArrayInfo resampled_info(ArrayInfo info, const Sampling &sampling, const Dimension &spectral)
{
    const std::size_t channels = info.dimensions[2].size;
    info.dimensions[2] = spectral;
    info.nodata = info.missing_value();
    for (std::size_t i = 1; i < sampling.centres.size(); ++i)
        if (std::abs(sampling.centres[i] - sampling.centres[i - 1]) > kWidestStepOfSpectrum)
            info.breaks.push_back(i);
    if (info.combine == Combine::Weight) // from here on it is a value like any other
        info.combine = Combine::Mean;
    // A piece takes at least the source's share of the spectrum. Two would share a chunk between
    // them.
    info.block[2] = ceil_div(info.block[2] * spectral.size, channels);
    info.piece[2] = std::clamp(kLargestSourceRead / (info.piece[0] * info.piece[1]),
                               ceil_div(info.piece[2] * spectral.size, channels), spectral.size);
    if (sampling.is_average()) // each output may have a weight for every channel
        info.piece[2] = std::min(info.piece[2], ceil_div(kMostWeights, channels));
    info.piece = shrink_to(info.piece, kLargestSourceRead);
    return info;
}

ArrayPtr resampled(const ArrayPtr &cube, const ArraySet &native, const Dimension &spectral,
                   const std::shared_ptr<const Sampling> &sampling)
{
    const ArrayInfo &own = cube->info();
    const ArrayPtr weighting = sampling->is_average() && own.weighted_by != Role::None
                                   ? native.require(own.weighted_by)
                                   : nullptr;
    // Interpolation needs both samples, and (1 - w) + w never rounds below 1.
    const double least_coverage = own.combine == Combine::Weight ? 0
                                  : sampling->is_average()       ? kLeastCoverage
                                                                 : 1;
    const auto by_rule = [&]<class T, class Rule>(T, Rule)
    {
        const SampleCombiner<T, Rule> combiner{
            FillTest<T>(own), {least_coverage, static_cast<T>(own.missing_value())}};
        return computed_array(
            resampled_info(own, *sampling, spectral),
            Resampler{cube, weighting, native.require_spectral_axis(), sampling, combiner});
    };
    return visit_rule(own, by_rule);
}

} // namespace

ArraySet resample(ArraySet swath, const Sampling &sampling)
{
    const auto native = std::make_shared<const ArraySet>(swath);
    ArrayInfo coordinate = native->require(Role::Wavelength)->info();
    native->require_spectral_axis();
    swath.spectral_axis.reset();
    const std::string reason = std::string(sampling.is_average() ? "RESPONSE" : "WAVELENGTHS") +
                               " replaces the file's channels";
    swath.leave_out_all(Role::WavelengthUncertainty, reason);
    if (const ArrayPtr numbers = native->coordinate(Axis::Spectral))
        swath.leave_out(numbers->info(), reason);

    const Dimension spectral{Axis::Spectral, coordinate.name, sampling.centres.size()};
    coordinate.type = Type::Float64;
    coordinate.dimensions = {spectral};
    coordinate.nodata.reset();
    swath.put(array_of(coordinate, sampling.centres));

    if (const ArrayPtr spectra = swath.find(Role::Measurement); spectra && sampling.is_average())
        swath.put(
            as_weights(spectra, kSpectralCoverage, "1",
                       "share of the response's area that was used in " + spectra->info().name));
    swath.change_all(
        [native, spectral,
         shared = std::make_shared<const Sampling>(sampling)](const ArrayPtr &array)
        {
            const bool is_cube =
                array->info().has(Axis::Spectral) && !array->info().is_coordinate();
            return is_cube ? resampled(array, *native, spectral, shared) : array;
        });
    return swath;
}

ArrayPtr first_channel_of(const ArrayPtr &cube)
{
    ArrayInfo info = cube->info();
    info.dimensions.pop_back();
    info.block.pop_back();
    info.piece.pop_back();
    const auto compute = [cube](const Window &pixels, void *values, const ReadContext &context)
    {
        const Window window{pixels[0], pixels[1], {0, 1}};
        cube->read(window, Target::dense(values, shape_of(window), cube->info().type), context);
    };
    return computed_array(std::move(info), compute);
}

} // namespace s5l1b
