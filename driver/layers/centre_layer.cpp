#include "layers/centre_layer.h"

#include "common/guard.h"

#include <cmath>

namespace s5l1b
{

CentreLayer::CentreLayer(const char *name, const OpenedBandPtr &opened, std::size_t rows_per_pixel)
    : TableLayer(name, opened, rows_per_pixel, wkbPoint)
{
    for (const Role role : {Role::Longitude, Role::Latitude})
        if (const ArrayPtr array = opened->view.swath.find(role))
            centres_.emplace_back(array, opened);
}

std::unique_ptr<OGRGeometry> CentreLayer::geometry_at(const Sample &sample)
{
    if (centres_.size() < 2)
        return nullptr;
    const double longitude = centres_[0].number_at(sample);
    const double latitude = centres_[1].number_at(sample);
    if (std::isfinite(longitude) && std::abs(latitude) <= 90)
        return std::make_unique<OGRPoint>(std::remainder(longitude, 360), latitude);
    return nullptr;
}

std::size_t CentreLayer::next_in_filter(std::size_t row)
{
    while (m_poFilterGeom != nullptr && row < row_count() &&
           FilterGeometry(geometry_at(sample_of(row)).get()) == 0)
        row = next_pixel(row);
    return row;
}

OGRErr CentreLayer::find_extent(OGREnvelope &extent)
{
    extent = {};
    const auto merge = [&]
    {
        for (std::size_t row = next_kept(0); row < row_count(); row = next_kept(next_pixel(row)))
            if (const std::unique_ptr<OGRGeometry> centre = geometry_at(sample_of(row)))
                extent.Merge(centre->toPoint()->getX(), centre->toPoint()->getY());
    };
    return guarded(path(), merge) && extent.IsInit() != 0 ? OGRERR_NONE : OGRERR_FAILURE;
}

} // namespace s5l1b
