#include "spectral/sampling.h"

#include "base/vectorised.h"

#include <numeric>

namespace s5l1b
{
namespace
{

constexpr std::size_t kGuessesAtOnce = 32;

S5L1B_VECTORISED void midpoints(const float *__restrict wavelengths, std::size_t count,
                                double *__restrict edges)
{
    for (std::size_t i = 0; i < count; ++i)
        edges[i] = (static_cast<double>(wavelengths[i]) + wavelengths[i + 1]) / 2;
}

/// A channel whose edge is unknown, because it or a neighbour has no wavelength, gets no weight.
S5L1B_VECTORISED void differences(const double *__restrict shares, std::size_t count, double sign,
                                  double *__restrict weights)
{
    for (std::size_t i = 0; i < count; ++i)
    {
        const double weight = sign * (shares[i + 1] - shares[i]);
        weights[i] = std::isnan(weight) ? 0 : weight;
    }
}

/// Puts the wavelengths of `channels` and of one more on either side into `padded`, and the edges
/// between them all into `edges`.
void find_edges(const Dispersion &pixel, const Range &channels, float *padded, double *edges)
{
    const std::size_t count = channels.count;
    pixel.copy(channels, padded + 1);
    padded[0] = channels.start > 0 ? pixel[channels.start - 1] : NAN;
    padded[count + 1] = channels.last() + 1 < pixel.size() ? pixel[channels.last() + 1] : NAN;
    midpoints(padded, count + 1, edges);

    const Range known = pixel.known();
    if (const std::size_t first = known.start - channels.start; first < count)
        edges[first] = 2.0 * padded[first + 1] - edges[first + 1];
    if (const std::size_t last = known.last() - channels.start; last < count)
        edges[last + 1] = 2.0 * padded[last + 1] - edges[last];
}

void weigh_averages(const std::vector<ResponsePtr> &responses, const Dispersion &pixel,
                    const Range &channels, const Range &outputs, Taps &taps)
{
    taps.wavelengths.resize(channels.count + 2);
    taps.scratch.resize(2 * (channels.count + 1));
    double *const edges = taps.scratch.data();
    double *const shares = edges + channels.count + 1;
    find_edges(pixel, channels, taps.wavelengths.data(), edges);
    const Dispersion own(&taps.wavelengths[1], channels.count);
    const double sign = pixel.falls() ? -1 : 1;

    std::size_t used = 0;
    for (std::size_t i = 0; i < outputs.count; ++i)
    {
        const Response &response = *responses[outputs.at(i)];
        const Range run = own.around(response.reach);
        taps.starts[i] = static_cast<std::int32_t>(run.start);
        taps.counts[i] = static_cast<std::int32_t>(run.count);
        taps.weights.resize(std::max(taps.weights.size(), used + run.count));
        response.accumulate(edges + run.start, run.count + 1, shares);
        differences(shares, run.count, sign, taps.weights.data() + used);
        used += run.count;
    }
}

bool is_between(double share)
{
    return share >= 0 && share <= 1;
}

/// Weighs the pairs that begin at `starts`. Returns whether each encloses its wavelength.
S5L1B_VECTORISED bool weigh_guesses(const float *__restrict own, const double *__restrict wanted,
                                    const std::int32_t *__restrict starts, std::size_t count,
                                    double *__restrict weights)
{
    std::int64_t misses = 0;
    for (std::size_t i = 0; i < count; ++i)
    {
        const double here = own[starts[i]];
        const double share = (wanted[i] - here) / (own[starts[i] + 1] - here);
        weights[2 * i] = 1 - share;
        weights[2 * i + 1] = share;
        misses += share * (1 - share) >= 0 ? 0 : 1;
    }
    return misses == 0;
}

/// A wrong guess is nearly always one channel out.
S5L1B_VECTORISED void shift_guesses(const double *__restrict weights, std::size_t count,
                                    std::int32_t last_start, std::int32_t *__restrict starts)
{
    for (std::size_t i = 0; i < count; ++i)
    {
        const std::int32_t shift = (weights[2 * i] < 0 ? 1 : 0) - (weights[2 * i + 1] < 0 ? 1 : 0);
        starts[i] = std::min(std::max(starts[i] + shift, 0), last_start);
    }
}

void weigh_anew(const Dispersion &own, double nm, std::int32_t &start, double *pair)
{
    Dispersion::Bracket found = own.bracket(nm);
    if (found.channel == own.size() - 1)
        found = {found.channel - 1, 1};
    start = static_cast<std::int32_t>(found.channel);
    const bool is_inside = is_between(found.weight);
    pair[0] = is_inside ? 1 - found.weight : 0;
    pair[1] = is_inside ? found.weight : 0;
}

void weigh_pairs(const std::vector<double> &wavelengths, const Dispersion &pixel,
                 const Range &channels, const Range &outputs, Taps &taps)
{
    taps.wavelengths.resize(channels.count);
    pixel.copy(channels, taps.wavelengths.data());
    const Dispersion own(taps.wavelengths.data(), channels.count);
    const double *const wanted = &wavelengths[outputs.start];
    taps.weights.resize(2 * outputs.count);
    taps.are_pairs = channels.count > 1;
    if (!taps.are_pairs)
    {
        for (std::size_t i = 0; i < outputs.count; ++i)
        {
            taps.counts[i] = 1;
            taps.weights[i] = own[0] == wanted[i * outputs.step] ? 1 : 0;
        }
        return;
    }
    const auto last_start = static_cast<std::int32_t>(channels.count - 2);
    // Wrong guesses come in clusters, so most blocks need no second look.
    for (std::size_t first = 0; first < outputs.count; first += kGuessesAtOnce)
    {
        const std::size_t count = std::min(kGuessesAtOnce, outputs.count - first);
        const auto guess = [&]
        {
            return weigh_guesses(taps.wavelengths.data(), wanted + first, &taps.starts[first],
                                 count, &taps.weights[2 * first]);
        };
        if (outputs.step == 1)
        {
            if (guess())
                continue;
            shift_guesses(&taps.weights[2 * first], count, last_start, &taps.starts[first]);
            if (guess())
                continue;
        }
        for (std::size_t i = first; i < first + count; ++i)
            if (double *const pair = &taps.weights[2 * i]; outputs.step > 1 || !is_between(pair[1]))
                weigh_anew(own, wanted[i * outputs.step], taps.starts[i], pair);
    }
}

} // namespace

void Sampling::weigh(const Dispersion &pixel, const Range &channels, const Range &outputs,
                     Taps &taps) const
{
    if (is_average())
        weigh_averages(responses, pixel, channels, outputs, taps);
    else
        weigh_pairs(centres, pixel, channels, outputs, taps);
}

double coverage_of(const ResponsePtr &response, const Dispersion &pixel)
{
    Taps taps(1);
    weigh_averages({response}, pixel, {0, pixel.size()}, {}, taps);
    return std::accumulate(taps.weights.begin(), taps.weights.end(), 0.0);
}

} // namespace s5l1b
