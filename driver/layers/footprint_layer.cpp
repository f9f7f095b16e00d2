#include "layers/footprint_layer.h"

#include "common/guard.h"

namespace s5l1b
{
namespace
{

constexpr double kTolerance = 0.0005; // degrees; an ordinary pixel stays a quadrilateral

std::unique_ptr<OGRPolygon> polygon_of(const Ring &ring)
{
    auto shell = std::make_unique<OGRLinearRing>();
    shell->setNumPoints(static_cast<int>(ring.size()) + 1, FALSE);
    for (std::size_t vertex = 0; vertex <= ring.size(); ++vertex)
    {
        const Point &point = ring[vertex % ring.size()];
        shell->setPoint(static_cast<int>(vertex), point.x, point.y);
    }
    auto polygon = std::make_unique<OGRPolygon>();
    polygon->addRingDirectly(shell.release());
    return polygon;
}

} // namespace

std::unique_ptr<OGRGeometry> multi_polygon_of(const Footprint &footprint, LonLatTracer &tracer,
                                              double tolerance)
{
    const Outline &outline = tracer.trace(footprint, tolerance);
    auto parts = std::make_unique<OGRMultiPolygon>();
    for (const Ring &ring : outline)
        parts->addGeometryDirectly(polygon_of(ring).release());

    // The sides of a dent can cross once they are bent, and 180 degrees can cut it in three.
    if ((outline.size() > 1 || (!outline.empty() && outline[0].size() > kCorners)) &&
        OGRGeometryFactory::haveGEOS() && !Interior(footprint).is_convex())
        if (OGRGeometry *const mended = parts->Buffer(0))
            return std::unique_ptr<OGRGeometry>(OGRGeometryFactory::forceToMultiPolygon(mended));
    return parts;
}

FootprintLayer::FootprintLayer(const OpenedBandPtr &opened)
    : TableLayer("footprints", opened, 1, wkbMultiPolygon),
      footprints_(opened->view.swath.footprints)
{
}

const Footprints::Strip &FootprintLayer::strip_with(std::size_t scanline)
{
    if (!strip_.first || scanline < strip_.scanlines.start || scanline > strip_.scanlines.last())
        strip_ = footprints_->strip(footprints_->strip_of(scanline));
    return strip_;
}

std::unique_ptr<OGRGeometry> FootprintLayer::geometry_at(const Sample &sample)
{
    const Footprint &footprint = strip_with(sample.scanline).at(sample.scanline, sample.pixel);
    return footprint.exists() ? multi_polygon_of(footprint, tracer_, kTolerance) : nullptr;
}

bool FootprintLayer::is_in_filter(const Footprint &footprint, const Envelope &filter)
{
    if (!footprint.exists() || !meets_on_globe(footprint.rough_bounds(), filter))
        return false;
    if (m_bFilterIsEnvelope != 0 &&
        filter.holds(Envelope::of(tracer_.trace(footprint, kTolerance))))
        return true;
    return FilterGeometry(multi_polygon_of(footprint, tracer_, kTolerance).get()) != 0;
}

std::size_t FootprintLayer::next_in_filter(std::size_t row)
{
    if (m_poFilterGeom == nullptr)
        return row;
    const Envelope filter{m_sFilterEnvelope.MinX, m_sFilterEnvelope.MinY, m_sFilterEnvelope.MaxX,
                          m_sFilterEnvelope.MaxY};
    while (row < row_count())
    {
        const Sample sample = sample_of(row);
        const Footprints::Strip &strip = strip_with(sample.scanline);
        if (!meets_on_globe(strip.rough_bounds, filter))
            row = (strip.scanlines.last() + 1) * footprints_->pixel_count();
        else if (is_in_filter(strip.at(sample.scanline, sample.pixel), filter))
            break;
        else
            ++row;
    }
    return row;
}

OGRErr FootprintLayer::find_extent(OGREnvelope &extent)
{
    if (footprints_ && !extent_)
        guarded(path(), [&] { extent_ = footprints_->envelope(kTolerance).plain; });
    if (!extent_ || extent_->empty())
        return OGRERR_FAILURE;
    extent.MinX = extent_->min_x;
    extent.MinY = extent_->min_y;
    extent.MaxX = extent_->max_x;
    extent.MaxY = extent_->max_y;
    return OGRERR_NONE;
}

} // namespace s5l1b
