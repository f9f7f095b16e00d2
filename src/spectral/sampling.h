#pragma once

#include "spectral/response.h"

namespace s5l1b
{

/// Below this share of a response's area, its average has no value.
constexpr double kLeastCoverage = 0.9;

/// For one pixel, the run of channels that feeds each output, with their weights.
struct Taps
{
    explicit Taps(std::size_t outputs) : starts(outputs), counts(outputs) {}

    /// Counted from the first channel that was read. The previous pixel's are a good guess.
    std::vector<std::int32_t> starts;
    std::vector<std::int32_t> counts;
    bool are_pairs = false;      ///< each count is 2, whatever `counts` says
    std::vector<double> weights; ///< of the runs in turn; a whole output's sum to 1
    // For the sampling's own use.
    std::vector<float> wavelengths;
    std::vector<double> scratch;
};

/// How new channels are made from a pixel's own.
///
/// Interpolation is linear, and gives no value outside the pixel's wavelengths or beside fill. In
/// an average, a channel reaches half-way to its neighbours, and as far outward at an end; its
/// weight is the response's integral over that interval.
struct Sampling
{
    std::vector<double> centres; ///< the wavelength that labels each output, in nm and in any order
    std::vector<ResponsePtr> responses =
        {}; ///< one for each to average under, or none to interpolate

    bool is_average() const { return !responses.empty(); }
    /// Sets the runs of `outputs`, and their weights. They lie within `channels`, which enclose the
    /// reach of those outputs as far as the pixel does.
    void weigh(const Dispersion &pixel, const Range &channels, const Range &outputs,
               Taps &taps) const;
};

/// The share of the response that the channels of a pixel reach.
double coverage_of(const ResponsePtr &response, const Dispersion &pixel);

} // namespace s5l1b
