#pragma once

#include "array/array_set.h"
#include "storage/file.h"

namespace s5l1b
{

/// Lists all that a band's groups store, under the file's own names. Of two variables with one
/// name, the first in the order of their groups has it. Each is in its own type, unpacked, and
/// repeated to (scanline, pixel[, channel]) unless it is a scalar. One that is sound but can't be
/// shown is absent.
///
/// `spectra` is the full path of the band's main variable, or "". `dimensions` are its scanlines,
/// pixels and channels, as far as it has them.
Offers other_variables(const File &file, const std::string &group, const std::string &spectra,
                       const std::vector<Dimension> &dimensions);

} // namespace s5l1b
