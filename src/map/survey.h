#pragma once

#include "ground/footprints.h"
#include "map/map_crs.h"

namespace s5l1b
{

/// Where on a map each patch of a swath lies. A patch is a few pixels of one strip.
struct Survey
{
    static constexpr std::size_t kPatchPixels = 16;

    /// Measures all footprints, or finds the result in their cache.
    static std::shared_ptr<const Survey> of(const Footprints &footprints, const MapCrs &crs,
                                            double tolerance, std::size_t threads);

    const Envelope &patch(std::size_t strip, std::size_t number) const
    {
        return patches[strip * patches_per_strip + number];
    }

    /// The start of the key of anything derived from these footprints in this CRS.
    CacheKey cache_key;
    Envelope extent;
    std::vector<Envelope> strips;
    std::vector<Envelope> patches;
    std::size_t patches_per_strip = 0;
    double pixel_area = 0; ///< typical, to within a small factor
};

} // namespace s5l1b
