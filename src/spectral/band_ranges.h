#pragma once

#include "product/formula.h"

namespace s5l1b
{

enum class Search
{
    OneScanline,
    AllScanlines
};

/// The wavelengths that at least one pixel of a band reaches. Empty for a band without any.
Interval span_of(const ArraySet &band, Search search = Search::OneScanline);
/// The wavelength that labels each channel. Empty if no pixel has any.
std::vector<double> central_wavelengths(const ArraySet &swath);

class NoChannelInRange : public Error
{
  public:
    using Error::Error;
};

/// The channels from the lowest to the highest that lies in `range` in any pixel.
/// Throws NoChannelInRange if none does.
Range channels_in(const SpectralAxis &axis, const Interval &range, const ReadContext &context);

struct SpectralRange : Interval
{
    std::string band;
};

std::string describe_band(const SpectralRange &range);

/// The wavelengths of some bands.
struct BandRanges
{
    /// Gives a band with its wavelengths.
    using BandOpener = std::function<ArraySet(const std::string &band)>;

    /// A broken band must not hide the others, so it throws an Error only if it is alone.
    BandRanges(const BandOpener &open, const std::vector<std::string> &bands, Lambda lambda,
               Search search);

    /// The widest that holds them all, or null.
    const SpectralRange *holding(const std::vector<double> &wavelengths) const;
    /// "; the file has band 1a (270 to 300 nm), ..."
    std::string listing() const;

    std::vector<SpectralRange> known;           ///< the widest first
    std::map<std::string, std::string> unknown; ///< why each of the others has none
};

} // namespace s5l1b
