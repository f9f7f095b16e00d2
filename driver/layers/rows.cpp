#include "layers/table.h"

#include <cmath>

namespace s5l1b
{

constexpr double kTolerance = 0.0005; // degrees; an ordinary pixel stays a quadrilateral

Rows::Rows(const OpenedBandPtr &opened, OGRwkbGeometryType geometry)
{
    const ArraySet &swath = opened->view.swath;
    if (!swath.footprints && CornerSource::can_place(swath)) // the place is not in the swath
        return;
    if (swath.selection)
        kept_.emplace(swath.selection->kept, opened);
    if (geometry == wkbMultiPolygon)
        footprints_ = swath.footprints;
    else
        for (const Dimension &dimension : swath.dimensions())
            if (dimension.axis == Axis::Spectral)
                per_pixel_ = dimension.size;
    for (const Role role : {Role::Longitude, Role::Latitude})
        if (const ArrayPtr array = geometry == wkbPoint ? swath.find(role) : nullptr)
            centres_.emplace_back(array, opened);
    const Shape shape = swath.require(Role::Index)->info().shape();
    pixel_count_ = shape[1];
    size_ = element_count(shape) * per_pixel_;
}

Sample Rows::sample_of(std::size_t row) const
{
    const std::size_t pixel = row / per_pixel_;
    return {pixel / pixel_count_, pixel % pixel_count_, row % per_pixel_};
}

bool Rows::is_kept(std::size_t row)
{
    return !kept_ || kept_->at(sample_of(row)) != 0;
}

std::size_t Rows::next(std::size_t row, const SpatialFilter &filter)
{
    while (row < size_)
    {
        const Sample sample = sample_of(row);
        if (filter.meets && footprints_ &&
            !meets_on_globe(strip_with(sample.scanline).rough_bounds, filter.bounds))
            row = (strip_.scanlines.last() + 1) * pixel_count_;
        else if ((filter.meets && !passes(sample, filter)) || !is_kept(row))
            row = next_pixel(row);
        else
            return row;
    }
    return size_;
}

std::size_t Rows::count(const SpatialFilter &filter)
{
    if (!filter.meets && !kept_)
        return size_;
    std::size_t found = 0;
    for (std::size_t row = next(0, filter); row < size_; row = next(next_pixel(row), filter))
        found += per_pixel_;
    return found;
}

bool Rows::passes(const Sample &sample, const SpatialFilter &filter)
{
    if (footprints_)
    {
        const Footprint &footprint = strip_with(sample.scanline).at(sample.scanline, sample.pixel);
        if (!footprint.exists() || !meets_on_globe(footprint.rough_bounds(), filter.bounds))
            return false;
        if (filter.is_rectangle &&
            filter.bounds.holds(Envelope::of(tracer_.trace(footprint, kTolerance))))
            return true;
    }
    return filter.meets(geometry_at(sample).get());
}

const Footprints::Strip &Rows::strip_with(std::size_t scanline)
{
    if (!strip_.first || scanline < strip_.scanlines.start || scanline > strip_.scanlines.last())
        strip_ = footprints_->strip(footprints_->strip_of(scanline));
    return strip_;
}

std::unique_ptr<OGRGeometry> Rows::geometry_at(const Sample &sample)
{
    if (footprints_)
    {
        const Footprint &footprint = strip_with(sample.scanline).at(sample.scanline, sample.pixel);
        return footprint.exists() ? multi_polygon_of(footprint, tracer_, kTolerance) : nullptr;
    }
    if (centres_.size() < 2)
        return nullptr;
    const auto longitude = static_cast<double>(centres_[0].at(sample));
    const auto latitude = static_cast<double>(centres_[1].at(sample));
    if (std::isfinite(longitude) && std::abs(latitude) <= 90)
        return std::make_unique<OGRPoint>(std::remainder(longitude, 360), latitude);
    return nullptr;
}

Envelope Rows::extent(const SpatialFilter &filter)
{
    if (footprints_ && !extent_)
        extent_ = footprints_->envelope(kTolerance).plain;
    if (extent_)
        return *extent_;
    Envelope centres;
    for (std::size_t row = next(0, filter); row < size_; row = next(next_pixel(row), filter))
        if (const std::unique_ptr<OGRGeometry> centre = geometry_at(sample_of(row)))
            centres.add(Point{centre->toPoint()->getX(), centre->toPoint()->getY()});
    return centres;
}

} // namespace s5l1b
