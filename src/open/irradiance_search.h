#pragma once

#include "open/host.h"
#include "product/granule.h"

namespace s5l1b
{

struct IrradianceFile
{
    std::string path;
    Granule granule;
};

/// What an irradiance product is wanted for.
struct IrradianceNeed
{
    const Granule &granule;
    std::string path;
    std::string band;
    double time; ///< NaN if unknown
};

/// The file that IRRADIANCE names, or the one in or near its folder that fits and is nearest in
/// time. Throws Error. A better one that can't be read adds to `warnings`.
IrradianceFile find_irradiance(const std::string &value, const IrradianceNeed &need,
                               const Host &host, std::vector<std::string> &warnings);

/// Whether an official name near the granule says that there is one. It opens no file.
bool lies_beside(const IrradianceNeed &need);

/// Of each scanline; empty if the band has no times.
std::vector<double> scanline_times(const ArraySet &band);
/// The position of the time that is nearest to `time`. None if either side has no time.
std::optional<std::size_t> nearest_time(const std::vector<double> &times, double time);

} // namespace s5l1b
