#include "map/map_crs.h"

#include <algorithm>
#include <list>
#include <mutex>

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

/// Keeps a few idle tracers, or as many as have been in use at once. It ends with the last map.
class TracerPool
{
  public:
    static std::shared_ptr<TracerPool> shared()
    {
        static std::mutex mutex;
        static auto *const known = new std::weak_ptr<TracerPool>; // hosts open files at exit too
        const std::lock_guard lock(mutex);
        std::shared_ptr<TracerPool> pool = known->lock();
        if (!pool)
            *known = pool = std::make_shared<TracerPool>();
        return pool;
    }

    MapCrs::Loan lend(const std::string &wkt, const std::vector<std::string> &search_paths)
    {
        const auto is_wanted = [&](const Entry &entry)
        { return entry.wkt == wkt && entry.search_paths == search_paths; };
        Entries taken;
        std::unique_lock lock(mutex_);
        if (const auto idle = std::find_if(idle_.begin(), idle_.end(), is_wanted);
            idle != idle_.end())
            taken.splice(taken.end(), idle_, idle);
        else
        {
            lock.unlock();
            taken.push_back({wkt, search_paths, std::make_unique<Tracer>(wkt, search_paths)});
            lock.lock();
        }
        lent_.splice(lent_.begin(), taken);
        most_idle_ = std::max(most_idle_, lent_.size());
        return {lent_.front().tracer.get(),
                [this, entry = lent_.begin()](Tracer *) { take_back(entry); }};
    }

  private:
    struct Entry
    {
        std::string wkt;
        std::vector<std::string> search_paths;
        std::unique_ptr<Tracer> tracer;
    };
    using Entries = std::list<Entry>;

    void take_back(Entries::iterator entry)
    {
        Entries surplus; // freed after the lock is released
        const std::lock_guard lock(mutex_);
        idle_.splice(idle_.begin(), lent_, entry);
        if (idle_.size() > most_idle_)
            surplus.splice(surplus.end(), idle_, std::prev(idle_.end()));
    }

    std::mutex mutex_;
    Entries idle_; // most recently used first
    Entries lent_;
    std::size_t most_idle_ = 8;
};

MapCrs::MapCrs(std::string wkt, std::vector<std::string> search_paths)
    : wkt_(std::move(wkt)), search_paths_(std::move(search_paths)), pool_(TracerPool::shared())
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
    return pool_->lend(wkt_, search_paths_);
}

} // namespace s5l1b
