#pragma once

#include "layers/table_layer.h"

namespace s5l1b
{

/// A table whose rows lie at their pixel's centre. Where that is fill, they have no geometry.
class CentreLayer final : public TableLayer
{
  public:
    CentreLayer(const char *name, const OpenedBandPtr &opened, std::size_t rows_per_pixel);

    S5L1B_OVERRIDE_GET_EXTENT(find_extent)

  private:
    std::size_t next_in_filter(std::size_t row) override;
    std::unique_ptr<OGRGeometry> geometry_at(const Sample &sample) override;
    OGRErr find_extent(OGREnvelope &extent);

    std::vector<ArrayCursor> centres_; ///< longitudes and latitudes, as far as the swath has them
};

} // namespace s5l1b
