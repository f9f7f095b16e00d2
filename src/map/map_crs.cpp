#include "map/tracer.h"

#include <list>
#include <mutex>

namespace s5l1b
{

/// Keeps a few idle tracers, or as many as have been in use at once. It ends with the last map.
struct MapCrs::Pool
{
    struct Entry
    {
        std::string wkt;
        std::vector<std::string> search_paths;
        std::unique_ptr<Tracer> tracer;
    };

    static std::shared_ptr<Pool> shared()
    {
        static std::mutex mutex;
        static auto *const known = new std::weak_ptr<Pool>; // hosts open files at exit too
        const std::lock_guard lock(mutex);
        std::shared_ptr<Pool> pool = known->lock();
        if (!pool)
            *known = pool = std::make_shared<Pool>();
        return pool;
    }

    std::mutex mutex;
    std::list<Entry> idle; ///< most recently used first
    std::size_t lent = 0;
    std::size_t most_idle = 8;
};

MapCrs::MapCrs(std::string wkt, std::vector<std::string> search_paths)
    : wkt_(std::move(wkt)), search_paths_(std::move(search_paths)), pool_(Pool::shared()),
      facts_(borrow()->facts())
{
}

double MapCrs::tolerance_for(double cell_size) const
{
    constexpr double kCornerPrecision = 0.25; // metres, in a float
    constexpr double kCoarsest = 500;         // metres: small beside a pixel, however large a cell
    return std::clamp(cell_size / 100, facts_.from_metres(kCornerPrecision),
                      facts_.from_metres(kCoarsest));
}

std::shared_ptr<Tracer> MapCrs::borrow() const
{
    const auto is_wanted = [&](const Pool::Entry &entry)
    { return entry.wkt == wkt_ && entry.search_paths == search_paths_; };
    std::list<Pool::Entry> taken;
    std::unique_lock lock(pool_->mutex);
    if (const auto idle = std::ranges::find_if(pool_->idle, is_wanted); idle != pool_->idle.end())
        taken.splice(taken.end(), pool_->idle, idle);
    else
    {
        lock.unlock();
        taken.push_back({wkt_, search_paths_, std::make_unique<Tracer>(wkt_, search_paths_)});
        lock.lock();
    }
    pool_->most_idle = std::max(pool_->most_idle, ++pool_->lent);
    lock.unlock();

    Tracer *const tracer = taken.front().tracer.get();
    auto give_back = [pool = pool_, held = std::move(taken)](Tracer *) mutable
    {
        const std::lock_guard guard(pool->mutex);
        --pool->lent;
        pool->idle.splice(pool->idle.begin(), held);
        if (pool->idle.size() > pool->most_idle) // the oldest is freed after the lock is released
            held.splice(held.end(), pool->idle, std::prev(pool->idle.end()));
    };
    return {tracer, std::move(give_back)};
}

} // namespace s5l1b
