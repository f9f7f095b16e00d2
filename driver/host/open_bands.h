#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// Opens the file, folder or pattern at `path`, which `info` asks for, and applies the options with
/// GDAL as the host, and reports the warnings. Throws Error.
std::vector<OpenedBandPtr> open_bands(const std::string &path, GDALOpenInfo &info,
                                      const Options &options, Purpose purpose);

} // namespace s5l1b
