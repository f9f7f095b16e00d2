#pragma once

#include "product/band.h"

namespace s5l1b
{

/// The wavelengths, in nm, that at least one pixel of a band reaches.
struct SpectralRange
{
    std::string band;
    double shortest = 0;
    double longest = 0;

    double width() const { return longest - shortest; }
    bool holds(double nm) const { return nm >= shortest && nm <= longest; }
};

/// From one scanline. None for a band without wavelengths.
std::optional<SpectralRange> spectral_range(const Granule &granule, const std::string &band,
                                            Lambda lambda);

/// `band` if given, else the widest band, provided that it holds all `wavelengths`. Throws an
/// Error that names the band which does.
std::string band_holding(const Granule &granule, const std::vector<double> &wavelengths,
                         const std::optional<std::string> &band, Lambda lambda);

/// The spectral coordinate, or else the wavelengths of the pixel at the centre of the swath, or of
/// the first near it that has any. Empty if none has.
std::vector<double> central_wavelengths(const ArraySet &swath);

} // namespace s5l1b
