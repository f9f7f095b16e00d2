#pragma once

#include "catalogue/irradiance_search.h"
#include "derived/derived.h"
#include "steps/mask.h"

namespace s5l1b
{

using SunlightPtr = std::shared_ptr<const Sunlight>;

/// The sunlight that IRRADIANCE gives the granules of one band. Thread-safe.
class Sunlights
{
  public:
    /// `masks` are those of MASK, which spells them as `mask`.
    Sunlights(const Granules &granules, const std::string &band, const std::string &irradiance,
              std::vector<FlagMask> masks, std::string mask);

    /// For an uncut granule that was measured at `time`. Its swath gets the warnings.
    SunlightPtr for_granule(const Granules::Example &granule, double time, ArraySet &swath);
    /// Those of MASK that apply to the granules, and not to their sunlight alone.
    std::vector<FlagMask> masks_of_granules() const;

  private:
    /// One band of an irradiance product, and what granules have taken from it.
    struct SolarBand
    {
        ArraySet band;
        std::vector<double> times;
        std::vector<double> pixel_numbers;
        std::map<std::pair<std::size_t, std::vector<std::size_t>>, SunlightPtr> taken = {};
    };

    SunlightPtr take_from(const Granules::Example &sun, const Granule &granule, double time,
                          ArraySet &swath);
    ArraySet spectra_at(const ArraySet &band, std::size_t scanline, const ArraySet &swath) const;

    std::string band_;
    std::vector<FlagMask> masks_;
    std::string mask_;
    Lambda lambda_;
    mutable std::mutex mutex_;
    IrradianceSearch search_;
    std::map<std::string, SolarBand> products_;
};

} // namespace s5l1b
