#pragma once

#include <cstddef>
#include <vector>

namespace s5l1b
{

/// A piecewise cubic through one spectrum. It is NaN outside the spectrum, and between two
/// channels of which either is fill. Wavelengths that neither rise nor fall make all of it NaN.
class Curve
{
  public:
    /// The not-a-knot cubic spline through the samples that are not fill, or else straight lines.
    Curve(const float *wavelengths, const double *values, std::size_t count, bool is_cubic);

    /// Quickest where each wavelength lies one channel on from the last.
    void evaluate(const float *wavelengths, std::size_t count, float *values) const;
    std::size_t bytes() const { return kRows * stride_ * sizeof(float); }

  private:
    static constexpr std::size_t kRows = 5; ///< the knots, then the four coefficients

    float direction_ = 1;    ///< knots are wavelengths times this, so that they rise
    std::size_t stride_ = 0; ///< one more than the intervals, the last of which holds just its knot
    std::vector<float> table_;
};

} // namespace s5l1b
