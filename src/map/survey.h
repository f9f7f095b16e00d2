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

    std::size_t bytes() const { return strips.size() * (1 + patches[0].size()) * sizeof(Envelope); }

    /// The start of the key of anything derived from these footprints in this CRS.
    CacheKey cache_key;
    Envelope extent;
    std::vector<Envelope> strips;
    std::vector<std::vector<Envelope>> patches; ///< of each strip
    double pixel_area = 0;                      ///< typical, to within a small factor
};

} // namespace s5l1b
