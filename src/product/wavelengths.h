#pragma once

#include "product/formula.h"

// The formulas that give a band its spectral axis. In a path, "*" stands for calibrated or
// nominal, and the uncertainties are in the same path with "_error".
namespace s5l1b
{

/// A Chebyshev series for each pixel, over all channels of the band. `channel_numbers` are the
/// paths at which a file may number its channels, which shows whether they were subset.
Formula polynomial(const std::string &terms, const std::vector<std::string> &channel_numbers);
/// The root of the summed squares of the series' terms.
Formula polynomial_error(const std::string &terms, const std::vector<std::string> &channel_numbers);

/// A wavelength for each pixel across the track and each channel, the same in all scanlines.
Formula tabulated(const std::string &table);
Formula tabulated_error(const std::string &table);

} // namespace s5l1b
