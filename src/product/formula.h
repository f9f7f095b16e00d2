#pragma once

#include "array/array_set.h"
#include "product/band_group.h"
#include "storage/decoder.h"

// How the arrays of a band come from its stored variables. Paths are within the band's group.
namespace s5l1b
{

enum class Lambda
{
    Calibrated,
    Nominal,
    Auto ///< calibrated, and nominal for the pixels that have none
};

/// A band while its arrays are being made.
struct BandInProgress
{
    BandGroup group;
    Lambda lambda;
    ArraySet set;
};

struct Formula
{
    /// Opens the stored variables, so that all sizes are known before any array needs one.
    std::function<void(BandInProgress &)> prepare;
    /// Gives `info` its dimensions and values. Throws Absent.
    std::function<ArrayPtr(BandInProgress &, ArrayInfo info)> make;
};

/// As stored, unpacked, and in the variable's unit where the file's converts to it.
Formula stored(const std::string &path, const Axes &axes);
/// The same, for formulas that are made of others.
ArrayPtr stored_values(BandGroup &group, ArrayInfo info, const std::string &path, const Axes &axes);
/// The stored bits.
Formula flag(const std::string &path, const Axes &axes);
/// An attribute of flags that are stored as the type `from`, as they read in `type`.
Attribute as_flag_attribute(const Attribute &stored, Type from, Type type);
/// |spectra| x ratio(code), sample by sample.
Formula coded_ratio(const std::string &spectra, const std::string &codes, const Transform &ratio);
/// The first of these root attributes that is an integer.
Formula root_integer(const std::vector<std::string> &names);
/// scanline x pixels + pixel
Formula pixel_index();
/// Int32: each element's row-major position.
ArrayPtr positions(ArrayInfo info, std::vector<Dimension> dimensions);

/// One reference time and each scanline's offset from it, with the units where the file has none.
struct StoredTimes
{
    std::string reference;
    std::string usual_reference_unit;
    std::string offsets;
    std::string usual_offset_unit;
};

Formula time_of(const StoredTimes &times);
/// From the first scanline to the second; NaN with one.
Formula time_step(const StoredTimes &times);

struct StoredWavelengths
{
    /// "*" stands for calibrated or nominal. The uncertainties are in the same path with "_error".
    std::string path;
    /// kPerTerm for each pixel's Chebyshev series over all channels of the band, or
    /// kPerRowAndChannel for a table that holds in all scanlines.
    Axes axes;
    /// Where a file may number its channels, which shows whether they were cut since the series.
    std::vector<std::string> channel_numbers = {};
};

/// They give the band its spectral axis. A series' uncertainty is the root of the summed squares of
/// its terms.
Formula wavelengths_of(const StoredWavelengths &stored, bool is_uncertainty);

} // namespace s5l1b
