#pragma once

#include "array/window.h"

namespace s5l1b
{

/// The Chebyshev polynomials T_i(x) at each channel k of a band, with x = 2k / (channels - 1) - 1.
/// Sums are taken in double precision and rounded once; every method gives the same bits.
class ChebyshevBasis
{
  public:
    ChebyshevBasis(std::size_t terms, std::size_t channels);

    std::size_t terms() const { return terms_; }
    std::size_t channels() const { return channels_; }

    /// The sum of a_i T_i at one channel.
    float series(const double *a, std::size_t channel) const
    {
        double sum = 0;
        for (std::size_t i = 0; i < terms_; ++i)
            sum += a[i] * values_[i * channels_ + channel];
        return static_cast<float>(sum);
    }

    void series(const double *a, const Range &channels, float *results) const;
    /// The root of the sum of (s_i T_i)^2.
    void root_sum_square(const double *s, const Range &channels, float *results) const;

  private:
    std::size_t terms_;
    std::size_t channels_;
    std::vector<double> values_; ///< term-major
};

} // namespace s5l1b
