#pragma once

#include "array/array_set.h"

namespace s5l1b
{

constexpr const char *kSpectralCoverage = "spectral_coverage";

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

/// A way to make new channels from a pixel's own. Any thread may use it at any time.
class Sampling
{
  public:
    virtual ~Sampling() = default;

    /// The wavelength that labels each output, in nm and in any order.
    virtual const std::vector<double> &centres() const = 0;
    /// The wavelengths that an output draws on.
    virtual Interval reach(std::size_t output) const = 0;
    /// The share of an output's weight that must fall on samples which are not fill.
    virtual double least_coverage() const = 0;
    /// Whether an output stands for a band, and not for one wavelength. Then the set gains
    /// `spectral_coverage`, and an array's `weighted_by` applies.
    virtual bool is_average() const { return false; }
    /// Sets the runs of `outputs`, and their weights. They lie within
    /// `channels`, which enclose the reach of those outputs as far as the pixel does.
    virtual void weigh(const Dispersion &pixel, const Range &channels, const Range &outputs,
                       Taps &taps) const = 0;
};

/// The set with each cube resampled in each pixel's own wavelengths, by the cube's rule for
/// combining. The centres become the coordinate `wavelength` of the spectral dimension.
ArraySet resample(ArraySet swath, const std::shared_ptr<const Sampling> &sampling);

} // namespace s5l1b
