#pragma once

#include "ground/overlaps.h"

namespace s5l1b
{

/// The arrays of `partner` on the pixels of `own`, each combined by its rule with the `overlaps` as
/// weights. A value is fill where those that are not cover less than 0.9 of the footprint. Random
/// uncertainties get their layers.
ArraySet carry(ArraySet partner, const ArraySet &own, std::shared_ptr<const Overlaps> overlaps);

/// Some channels of a spectrum, and their rising positions in it.
struct SpectrumPart
{
    ArrayPtr array; ///< null for fill
    std::vector<std::size_t> positions;
};

/// Throws Absent if the parts are not alike. One at least has an array.
ArrayPtr joined_spectrum(std::vector<SpectrumPart> parts);
/// The bitwise OR of those of a pixel's flags that are not fill.
ArrayPtr joined_flags(const std::vector<ArrayPtr> &flags);

} // namespace s5l1b
