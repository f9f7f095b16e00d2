#pragma once

#include "array/array_set.h"
#include "product/band_group.h"
#include "storage/decoder.h"

// How the arrays of a band come from its stored variables.
namespace s5l1b
{

enum class Lambda
{
    Calibrated,
    Nominal,
    Auto ///< calibrated, and nominal for the pixels that have none
};

/// Where a family's bands keep what variables.cpp reads, and how they code it.
struct BandLayout
{
    std::string geolocation; ///< the group, with its slash
    std::string observations;
    std::vector<std::string> orbit_attributes;
    std::string usual_time_unit;   ///< of the reference time, where the file gives none
    std::string usual_offset_unit; ///< likewise, of each scanline's offset from that
    Transform ratio;               ///< of an uncertainty to its spectrum, from the stored code
    /// "*" stands for calibrated or nominal. It is kPerTerm for each pixel's Chebyshev series over
    /// all channels of the band, or kPerRowAndChannel for a table that holds in all scanlines.
    StoredAt wavelengths;
    /// Where a file may number its channels, which shows whether they were cut since the series.
    std::vector<std::string> channel_numbers = {};
    std::string wavelength_flags = {};
    /// Where a band numbers its pixels in a way that survives subsetting, if it does.
    std::vector<std::string> pixel_numbers = {};
};

/// A band while its arrays are being made.
struct BandInProgress
{
    BandGroup group;
    Lambda lambda;
    BandLayout layout;
    ArraySet set = {};

    /// Opens a formula's source, so that all sizes are known before any array needs one.
    void prepare(const StoredAt &source);
};

/// Gives `info` its dimensions and values. Throws Absent.
using Formula = ArrayPtr (*)(BandInProgress &band, const ArrayInfo &info, const StoredAt &source);

/// As stored, unpacked, and in the variable's unit where the file's converts to it.
ArrayPtr stored_values(BandInProgress &band, const ArrayInfo &info, const StoredAt &source);
ArrayPtr stored_flags(BandInProgress &band, const ArrayInfo &info, const StoredAt &source);
/// |spectra| x ratio(code), sample by sample. The codes' path is the spectra's with one more word.
ArrayPtr coded_ratio(BandInProgress &band, const ArrayInfo &info, const StoredAt &codes);
/// The first of the orbit attributes that is an integer.
ArrayPtr orbit_number(BandInProgress &band, const ArrayInfo &info, const StoredAt &unused);
/// scanline x pixels + pixel
ArrayPtr pixel_index(BandInProgress &band, const ArrayInfo &info, const StoredAt &unused);
ArrayPtr time_of(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets);
/// From the first scanline to the second; NaN with one.
ArrayPtr time_step(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets);
/// The wavelengths, which give the band its spectral axis, or by the role their uncertainty. That
/// of a series is the root of the summed squares of its terms.
ArrayPtr wavelengths_of(BandInProgress &band, const ArrayInfo &info, const StoredAt &source);

/// An attribute of flags that are stored as the type `from`, as they read in `type`.
Attribute as_flag_attribute(const Attribute &stored, Type from, Type type);
/// Int32: each element's row-major position.
ArrayPtr positions(ArrayInfo info, std::vector<Dimension> dimensions);

} // namespace s5l1b
