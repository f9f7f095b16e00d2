#pragma once

#include "array/declaration.h"

// The irradiance's noise is the same error in all pixels of one origin: a row of the detector in
// one measurement of the Sun. So each random uncertainty that it enters has a twin among the
// derived arrays, which holds that shared part alone. Steps carry twins along, and no user sees
// them.
namespace s5l1b
{

/// UInt32 (scanline, pixel): a hash of Noise::kOriginBits.
inline constexpr const char *kNoiseOrigin = "the origin of shared noise";

std::string shared_part_of(const std::string &noise);
/// The twin of `noise`. Its last need is another uncertainty, whose twin the recipe gets instead.
Declaration shared_part_of(Declaration noise);

/// A pixel that is carried to several of another band is noise that those share. So each random
/// uncertainty is split into layers of Noise, in which no two pixels side by side have a part: four
/// of their own noise, and two of the irradiance's. A carried pixel then has one origin in each.
Offers noise_layers(const ArraySet &swath);

/// ArraySet::change_all, for a step that combines pixels: it gets Noise where there is a twin, and
/// each layer in turn where there are those. It uses up the layers.
void combine_pixels(ArraySet &swath, const std::function<ArrayPtr(const ArrayPtr &)> &combine);

} // namespace s5l1b
