#pragma once

#include "ground/lon_lat_tracer.h"
#include "layers/table_layer.h"

namespace s5l1b
{

/// `tolerance` is in degrees.
std::unique_ptr<OGRGeometry> multi_polygon_of(const Footprint &footprint, LonLatTracer &tracer,
                                              double tolerance);

/// A table of pixels with their footprints. A pixel whose corners are fill has no geometry.
class FootprintLayer final : public TableLayer
{
  public:
    explicit FootprintLayer(const OpenedBandPtr &opened);

    S5L1B_OVERRIDE_GET_EXTENT(find_extent)

  private:
    std::size_t next_in_filter(std::size_t row) override;
    std::unique_ptr<OGRGeometry> geometry_at(const Sample &sample) override;

    OGRErr find_extent(OGREnvelope &extent);
    const Footprints::Strip &strip_with(std::size_t scanline);
    bool is_in_filter(const Footprint &footprint, const Envelope &filter);

    std::shared_ptr<const Footprints> footprints_;
    Footprints::Strip strip_;
    std::optional<Envelope> extent_;
    LonLatTracer tracer_{LonLatTracer::Vertices::OnEdges};
};

} // namespace s5l1b
