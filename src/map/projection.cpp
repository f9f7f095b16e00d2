#include "map/projection.h"

namespace s5l1b
{

Projector::Projector(const std::string &wkt, const std::vector<std::string> &search_paths)
    : crs_(wkt, search_paths)
{
    if (!crs_.facts().is_lon_lat)
        projected_tracer_.emplace(crs_);
}

const Outline &Projector::trace(const Footprint &footprint, double tolerance)
{
    return projected_tracer_ ? projected_tracer_->trace(footprint, tolerance)
                             : lon_lat_tracer_.trace(footprint, tolerance);
}

Envelope Projector::envelope_of(const LonLatBox &box, double tolerance)
{
    return projected_tracer_ ? projected_tracer_->envelope_of(box, tolerance) : unwrapped(box);
}

Projection::Projection(std::string wkt, std::vector<std::string> search_paths)
    : wkt_(std::move(wkt)), search_paths_(std::move(search_paths))
{
    facts_ = borrow()->facts();
}

double Projection::tolerance_for(double cell_size) const
{
    constexpr double kCornerPrecision = 0.25; // metres, in a float
    constexpr double kCoarsest = 500;         // metres: small beside a pixel, however large a cell
    return std::clamp(cell_size / 100, facts_.from_metres(kCornerPrecision),
                      facts_.from_metres(kCoarsest));
}

Projection::Loan Projection::borrow() const
{
    const std::lock_guard lock(mutex_);
    if (idle_.empty())
    {
        idle_.reserve(all_.size() + 1); // so that giving one back cannot throw
        all_.push_back(std::make_unique<Projector>(wkt_, search_paths_));
        idle_.push_back(all_.back().get());
    }
    Projector *const lent = idle_.back();
    idle_.pop_back();
    return {lent, [this](Projector *returned)
            {
                const std::lock_guard return_lock(mutex_);
                idle_.push_back(returned);
            }};
}

} // namespace s5l1b
