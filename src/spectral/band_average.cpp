#include "spectral/band_average.h"

#include "base/vectorised.h"

#include <numeric>

namespace s5l1b
{
namespace
{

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

class BandAverages final : public Sampling
{
  public:
    explicit BandAverages(std::vector<ResponsePtr> responses) : responses_(std::move(responses))
    {
        for (const ResponsePtr &response : responses_)
            centres_.push_back(response->centre());
    }

  private:
    const std::vector<double> &centres() const override { return centres_; }
    Interval reach(std::size_t output) const override { return responses_[output]->reach(); }
    double least_coverage() const override { return kLeastCoverage; }
    bool is_average() const override { return true; }

    void weigh(const Dispersion &pixel, const Range &channels, const Range &outputs,
               Taps &taps) const override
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
            const Response &response = *responses_[outputs.at(i)];
            const Range run = own.around(response.reach());
            taps.starts[i] = static_cast<std::int32_t>(run.start);
            taps.counts[i] = static_cast<std::int32_t>(run.count);
            taps.weights.resize(std::max(taps.weights.size(), used + run.count));
            response.accumulate(edges + run.start, run.count + 1, shares);
            differences(shares, run.count, sign, taps.weights.data() + used);
            used += run.count;
        }
    }

    std::vector<ResponsePtr> responses_;
    std::vector<double> centres_;
};

} // namespace

std::shared_ptr<const Sampling> band_averages(std::vector<ResponsePtr> responses)
{
    return std::make_shared<BandAverages>(std::move(responses));
}

double coverage_of(const ResponsePtr &response, const Dispersion &pixel)
{
    Taps taps(1);
    band_averages({response})->weigh(pixel, {0, pixel.size()}, {}, taps);
    return std::accumulate(taps.weights.begin(), taps.weights.end(), 0.0);
}

} // namespace s5l1b
