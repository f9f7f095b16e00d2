#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// Applies the options to `file`, which is at `path`, with GDAL as the host, and reports the
/// warnings. Throws Error.
std::vector<OpenedBandPtr> open_bands(const std::string &path, const File &file,
                                      const Options &options, Purpose purpose);

} // namespace s5l1b
