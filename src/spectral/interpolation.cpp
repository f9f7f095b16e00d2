#include "spectral/interpolation.h"

#include "base/vectorised.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kGuessesAtOnce = 32;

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

class Interpolation final : public Sampling
{
  public:
    explicit Interpolation(std::vector<double> wavelengths) : wavelengths_(std::move(wavelengths))
    {
    }

  private:
    const std::vector<double> &centres() const override { return wavelengths_; }
    Interval reach(std::size_t output) const override
    {
        return {wavelengths_[output], wavelengths_[output]};
    }
    double least_coverage() const override { return 1; } // (1 - w) + w never rounds below it

    void weigh(const Dispersion &pixel, const Range &channels, const Range &outputs,
               Taps &taps) const override
    {
        taps.wavelengths.resize(channels.count);
        pixel.copy(channels, taps.wavelengths.data());
        const Dispersion own(taps.wavelengths.data(), channels.count);
        const double *const wanted = &wavelengths_[outputs.start];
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
                if (double *const pair = &taps.weights[2 * i];
                    outputs.step > 1 || !is_between(pair[1]))
                    weigh_anew(own, wanted[i * outputs.step], taps.starts[i], pair);
        }
    }

    std::vector<double> wavelengths_;
};

} // namespace

std::shared_ptr<const Sampling> interpolation_at(std::vector<double> wavelengths)
{
    return std::make_shared<Interpolation>(std::move(wavelengths));
}

} // namespace s5l1b
