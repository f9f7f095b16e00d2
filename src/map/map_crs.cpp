#include "map/map_crs.h"

namespace s5l1b
{

Tracer::Tracer(const std::string &wkt, const std::vector<std::string> &search_paths)
    : crs_(wkt, search_paths)
{
    if (!crs_.facts().is_lon_lat)
        projected_tracer_.emplace(crs_);
}

const Outline &Tracer::trace(const Footprint &footprint, double tolerance)
{
    return projected_tracer_ ? projected_tracer_->trace(footprint, tolerance)
                             : lon_lat_tracer_.trace(footprint, tolerance);
}

Envelope Tracer::envelope_of(const LonLatBox &box, double tolerance)
{
    return projected_tracer_ ? projected_tracer_->envelope_of(box, tolerance) : unwrapped(box);
}

MapCrs::MapCrs(std::string wkt, std::vector<std::string> search_paths)
    : wkt_(std::move(wkt)), search_paths_(std::move(search_paths))
{
    facts_ = borrow()->facts();
}

double MapCrs::tolerance_for(double cell_size) const
{
    constexpr double kCornerPrecision = 0.25; // metres, in a float
    constexpr double kCoarsest = 500;         // metres: small beside a pixel, however large a cell
    return std::clamp(cell_size / 100, facts_.from_metres(kCornerPrecision),
                      facts_.from_metres(kCoarsest));
}

MapCrs::Loan MapCrs::borrow() const
{
    const std::lock_guard lock(mutex_);
    if (idle_.empty())
    {
        idle_.reserve(all_.size() + 1); // so that giving one back cannot throw
        all_.push_back(std::make_unique<Tracer>(wkt_, search_paths_));
        idle_.push_back(all_.back().get());
    }
    Tracer *const lent = idle_.back();
    idle_.pop_back();
    return {lent, [this](Tracer *returned)
            {
                const std::lock_guard return_lock(mutex_);
                idle_.push_back(returned);
            }};
}

} // namespace s5l1b
