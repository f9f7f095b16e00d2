#include "steps/carry.h"

#include "array/views.h"
#include "base/error.h"
#include "derived/shared_noise.h"
#include "spectral/spectrum_sums.h"

namespace s5l1b
{
namespace
{

constexpr float kLeastCarriedShare = 0.9F;
constexpr std::size_t kChannelsMadeUpTogether = 16;
constexpr std::size_t kMostCarriedAtOnce = 1 << 22;

/// For a layer of noise, which stays one: it takes the origin that has the largest part in it.
struct LayerRule : NoiseRule
{
    Noise result(Noise) const
    {
        const float total = NoiseRule::result(NAN);
        const auto largest =
            std::ranges::max_element(by_origin, {}, [](const auto &one) { return one.second; });
        return {total, total, by_origin.empty() ? 0 : largest->first};
    }
};

template <class T, class Rule>
struct Carrier
{
    using Result = typename SpectrumSums<T, Rule>::Result;

    ArrayPtr source;
    std::shared_ptr<const Overlaps> overlaps;
    Result missing;

    void operator()(const Window &window, void *values, const ReadContext &context) const
    {
        std::vector<std::shared_ptr<const Overlaps::Strip>> held;
        const auto pixels = overlaps->sources_in(window, held);
        std::map<std::size_t, const T *> rows; // of the source, by scanline
        Range across{0, 0};
        for (const auto &sources : pixels)
            for (const Overlaps::Source &one : sources)
                rows.try_emplace(one.scanline), across = hull(across, {one.pixel});

        const Range wanted = window.size() > 2 ? window[2] : Range();
        SpectrumSums<T, Rule> sums(source->info(), wanted, kChannelsMadeUpTogether, 1);
        const Range &channels = sums.channels();
        std::vector<Buffer<T>> runs;
        for (auto row = rows.begin(); row != rows.end();)
        {
            Window under{{row->first}, across, channels};
            under.resize(window.size());
            while (rows.contains(under[0].last() + 1))
                ++under[0].count;
            const Buffer<T> &run = runs.emplace_back(source->values<T>(under, context));
            for (std::size_t i = 0; i < under[0].count; ++i)
                row++->second = &run[i * across.count * channels.count];
        }

        const FillTest<T> is_fill(source->info());
        const std::size_t first = wanted.start - channels.start;
        const std::size_t step = wanted.step / channels.step;
        std::vector<double> plain;
        std::vector<float> covered;
        auto *result = static_cast<Result *>(values);
        for (const auto &sources : pixels)
        {
            const auto samples_of = [&](const Overlaps::Source &one)
            { return rows[one.scanline] + (one.pixel - across.start) * channels.count; };
            plain.assign(channels.count, 0);
            covered.assign(channels.count, 0);
            float whole = 0;
            for (const Overlaps::Source &one : sources)
                add_plainly(samples_of(one), one.share, is_fill, plain, covered),
                    whole += one.share;
            // Without gaps there is nothing to make up for, and a mean is much quicker.
            if (std::is_same_v<Rule, MeanRule<float>> &&
                std::ranges::all_of(covered, [=](float own) { return own == 0 || own == whole; }))
            {
                if constexpr (std::is_same_v<Result, float>)
                    for (std::size_t i = 0; i < wanted.count; ++i)
                        result[i] = static_cast<float>(plain[first + i * step] / whole);
            }
            else
            {
                for (const Overlaps::Source &one : sources)
                    sums.add(0, samples_of(one), one.share);
                sums.take(0, missing, result);
            }
            for (std::size_t i = 0; i < wanted.count; ++i, ++result)
                *result = covered[first + i * step] < kLeastCarriedShare ? missing : *result;
        }
    }

    S5L1B_VECTORISED static void add_plainly(const T *samples, float share,
                                             const FillTest<T> &is_fill, std::span<double> sums,
                                             std::span<float> covered)
    {
        for (std::size_t i = 0; i < sums.size(); ++i)
        {
            const bool is_missing = is_fill(samples[i]);
            sums[i] +=
                static_cast<double>(share) * static_cast<float>(is_missing ? T{} : samples[i]);
            covered[i] += is_missing ? 0 : share;
        }
    }
};

/// Pieces are tall, since each also reads the partner's scanlines that lie across its ends.
void set_tall_pieces(ArrayInfo &info, std::size_t widest)
{
    constexpr std::size_t kMostScanlines = 16;
    info.block = info.shape();
    const std::size_t row = element_count(info.block) / info.block[0] / info.block[1] * widest;
    info.block[0] = std::min({ceil_div(kMostCarriedAtOnce, row), kMostScanlines, info.block[0]});
    info.piece = info.block;
}

/// `array` with the scanlines and pixels of `index`.
ArrayInfo moved_to(ArrayInfo array, const ArrayInfo &index)
{
    const std::size_t widest = std::max(array.dimensions[1].size, index.dimensions[1].size);
    std::ranges::copy(index.dimensions, array.dimensions.begin());
    set_tall_pieces(array, widest);
    array.nodata = array.missing_value();
    array.storage.clear();
    return array;
}

void require_alike(const ArrayInfo &a, const ArrayInfo &b)
{
    if (a.type != b.type || a.unit != b.unit || a.dimensions.size() != b.dimensions.size())
        throw Absent("it differs in type, unit or shape between the bands");
}

/// Puts those of the part's channels that lie in `window` in their places.
void read_spectrum_part(const SpectrumPart &part, Window window, const Target &target,
                        ReadContext context)
{
    const Range &wanted = window.back();
    std::vector<std::size_t> from; // the part's channels, and their places in the window
    std::vector<std::size_t> to;
    for (std::size_t i = 0; i < part.positions.size(); ++i)
        if (const std::size_t place = wanted.count_before(part.positions[i]);
            place < wanted.count && wanted.at(place) == part.positions[i])
            from.push_back(i), to.push_back(place);
    if (from.empty())
        return;

    window.back() = Range::between(from[0], from.back());
    context.advice = nullptr; // which counts other channels
    const auto at = [](Target all, std::size_t channel)
    {
        all.data += static_cast<std::ptrdiff_t>(channel) * all.strides.back();
        return all;
    };
    const auto is_apart = [&](std::size_t i)
    { return from[i] != from[i - 1] + 1 || to[i] != to[i - 1] + 1; };
    const std::vector<Range> runs = split_where({0, from.size()}, is_apart);
    if (runs.size() == 1)
        return part.array->read(window, at(target, to[0]), context);
    // One read all the same, since a chunk holds many channels.
    const Type type = part.array->info().type;
    Shape shape = shape_of(window);
    const Bytes values = part.array->bytes(window, context);
    const Target all = Target::dense(values.data(), shape, type);
    for (const Range &run : runs)
    {
        shape.back() = run.count;
        copy_strided(at(all, from[run.start] - from[0]).data, type, all.strides, shape,
                     at(target, to[run.start]));
    }
}

template <class T>
void join_flags(const std::vector<ArrayPtr> &flags, const Window &window, T *results,
                const ReadContext &context)
{
    std::vector<BitwiseOrRule<std::int64_t>> rules(element_count(window));
    for (const ArrayPtr &flag : flags)
    {
        const FillTest<T> is_fill(flag->info());
        auto rule = rules.begin();
        for (const T value : flag->values<T>(window, context))
            rule++->add(static_cast<std::int64_t>(value), is_fill(value) ? 0 : 1);
    }
    const auto missing = static_cast<T>(flags[0]->info().missing_value());
    for (const auto &rule : rules)
        *results++ = rule.is_set ? static_cast<T>(rule.bits) : missing;
}

} // namespace

ArraySet carry(ArraySet partner, const ArraySet &own, std::shared_ptr<const Overlaps> overlaps)
{
    const ArrayInfo index = own.require(Role::Index)->info();
    const Offers layers = noise_layers(partner);
    const auto carried = [=](const ArrayPtr &array)
    {
        if (array->info().dimensions.size() < 2)
            return array;
        const ArrayInfo info = moved_to(as_combined(array->info()), index);
        const auto by_rule = [&]<class T, class Rule>(T, Rule)
        {
            const auto missing = static_cast<typename Carrier<T, Rule>::Result>(*info.nodata);
            return computed_array(info, Carrier<T, Rule>{array, overlaps, missing});
        };
        return visit_rule_for_pixels(array->info(), by_rule);
    };
    combine_pixels(partner, carried);
    const auto carried_layer = [=](const Offer &layer)
    {
        const ArrayPtr array = layer.make();
        return computed_array(moved_to(array->info(), index),
                              Carrier<Noise, LayerRule>{array, overlaps, {NAN, NAN, 0}});
    };
    for (const Offer &layer : layers)
        partner.derived.push_back({layer.name, layer.role, std::bind_front(carried_layer, layer)});
    return partner;
}

ArrayPtr joined_spectrum(std::vector<SpectrumPart> parts)
{
    ArrayInfo info =
        std::ranges::max(parts, {}, [](const SpectrumPart &part) { return part.array != nullptr; })
            .array->info();
    info.dimensions.back().size = 0;
    info.breaks.clear();
    info.storage.clear();
    for (const auto &[array, positions] : parts)
    {
        info.dimensions.back().size += positions.size();
        if (array)
            require_alike(info, array->info());
        else
            info.nodata = info.missing_value();
        for (std::size_t i = 0; i < positions.size(); ++i)
            if (positions[i] > 0 && (i == 0 || positions[i - 1] + 1 < positions[i] ||
                                     (array && std::ranges::count(array->info().breaks, i) > 0)))
                info.breaks.push_back(positions[i]);
    }
    std::ranges::sort(info.breaks);
    info.block = info.piece = info.shape();
    if (info.has(Axis::Pixel))
        set_tall_pieces(info, info.dimensions[1].size);
    for (auto &[array, positions] : parts)
        array = array ? array : filled(info, info.missing_value());
    const auto read = [parts = std::move(parts)](const Window &window, const Target &target,
                                                 const ReadContext &context)
    {
        for (std::size_t i = 0; i < parts.size(); ++i)
            read_spectrum_part(parts[i], window, target, context.for_part(i, 1, parts.size()));
    };
    return view_array(std::move(info), read);
}

ArrayPtr joined_flags(const std::vector<ArrayPtr> &flags)
{
    for (const ArrayPtr &flag : flags)
        require_alike(flags[0]->info(), flag->info());
    const auto compute = [flags](const Window &window, void *values, const ReadContext &context)
    {
        visit_type(flags[0]->info().type, [&]<class T>(T)
                   { join_flags(flags, window, static_cast<T *>(values), context); });
    };
    return computed_array(flags[0]->info(), compute);
}

} // namespace s5l1b
