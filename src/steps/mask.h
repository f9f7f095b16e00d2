#pragma once

#include "array/array_set.h"

namespace s5l1b
{

struct FlagMask
{
    std::string variable;                   ///< a flag array, or "all" for each that the file has
    std::optional<std::uint64_t> bits;      ///< with no meanings either, all of them
    std::vector<std::string> meanings = {}; ///< words of its flag_meanings, in lower case
};

/// The set with its measurements and their uncertainties missing where a flag has one of the bits
/// or is fill, where the solar zenith angle exceeds `max_sza` or is fill, and outside its
/// selection.
ArraySet apply_mask(ArraySet swath, const std::vector<FlagMask> &flags,
                    std::optional<double> max_sza);

/// Whether it is a measurement, what is worked out from one, or an uncertainty of those.
bool is_of_spectra(Role role, const std::string &name);
/// The set with all such arrays missing outside a selection that came after they were derived.
ArraySet apply_selection(ArraySet swath);

} // namespace s5l1b
