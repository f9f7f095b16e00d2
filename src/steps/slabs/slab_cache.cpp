#include "steps/slabs/slab_cache.h"

#include "base/debug.h"
#include "base/error.h"
#include "base/text.h"
#include "steps/slabs/picked_channels.h"
#include "steps/slabs/slab.h"

#include <algorithm>
#include <atomic>
#include <list>
#include <mutex>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostSlabs = 32;
constexpr std::size_t kSmallEntriesBytes = 16 << 10; // left free for bookkeeping entries

class SlabDirectory;

/// A cache entry. It keeps its directory alive, so that a dataset opened later can find it.
struct ListedSlab
{
    ListedSlab(const ArrayInfo &cube, const SlabExtent &extent,
               std::shared_ptr<SlabDirectory> owner)
        : slab(cube, extent), directory(std::move(owner))
    {
    }

    Slab slab;
    std::shared_ptr<SlabDirectory> directory;
};

/// The slabs of one cube. They live in the cache, which may evict them at any time.
class SlabDirectory : public std::enable_shared_from_this<SlabDirectory>
{
  public:
    SlabDirectory(const ArrayInfo &cube, bool expects_all)
        : planner_(cube, expects_all), last_plan_time_(cache_time())
    {
    }

    /// Null where the read should go to the cube.
    std::shared_ptr<ListedSlab> slab_for(const Window &window, const ArrayInfo &cube, Cache &cache)
    {
        const SlabExtent read = SlabExtent::around(window);
        const std::lock_guard lock(mutex_);
        if (planner_.is_wide(read))
            return nullptr;
        planner_.observe(read);
        if (std::shared_ptr<ListedSlab> slab = find(read, cache))
            return slab;

        if (planner_.is_scanning())
            drop_if(cache,
                    [&](const Entry &left_behind) { return left_behind.extent.borders(read); });
        const std::optional<SlabExtent> extent = planner_.plan(read, room());
        last_plan_time_ = cache_time();
        if (!extent)
            return nullptr;
        static std::atomic<std::uint64_t> serial = 0;
        entries_.push_front({*extent, CacheKey().with(serial++)});
        auto slab = std::make_shared<ListedSlab>(cube, *extent, shared_from_this());
        debug(cube.name + ": keeping a slab of " + format_number(extent->channels.count) + " " +
              cube.dimensions[2].name + " from " + format_number(extent->channels.start) + ", in " +
              format_number(extent->scanlines.count) + " scanlines");
        cache.insert(entries_.front().key, slab, planner_.bytes_of(*extent));
        if (entries_.size() > kMostSlabs)
            drop_if(cache, [&](const Entry &entry) { return &entry == &entries_.back(); });
        return slab;
    }

    /// Whether a slab is listed for the window, or one for all channels is about to be.
    bool has_or_expects(const Window &window)
    {
        const SlabExtent read = SlabExtent::around(window);
        const std::lock_guard lock(mutex_);
        return planner_.expects_all() ||
               std::any_of(entries_.begin(), entries_.end(),
                           [&](const Entry &entry) { return entry.extent.holds(read); });
    }

  private:
    struct Entry
    {
        SlabExtent extent;
        CacheKey key;
    };

    std::shared_ptr<ListedSlab> find(const SlabExtent &read, Cache &cache)
    {
        const auto entry = std::find_if(entries_.begin(), entries_.end(),
                                        [&](const Entry &held) { return held.extent.holds(read); });
        if (entry == entries_.end())
            return nullptr;
        std::shared_ptr<ListedSlab> slab = cache.find<ListedSlab>(entry->key);
        if (slab)
            entries_.splice(entries_.begin(), entries_, entry);
        else
        {
            // Others want the cache too. Smaller slabs let all of us keep ours.
            if (entry == entries_.begin())
                largest_slab_ = planner_.bytes_of(entry->extent) / 2;
            entries_.erase(entry);
        }
        return slab;
    }

    /// The budget, less what else has been in use since the last slab was planned.
    std::size_t room()
    {
        const std::size_t budget = cache_budget();
        const std::size_t in_use = cache_bytes_used_since(last_plan_time_) + kSmallEntriesBytes;
        const std::size_t allowed = std::min(budget - std::min(in_use, budget / 2), largest_slab_);
        if (largest_slab_ < budget)
            largest_slab_ += largest_slab_ / 8 + budget / 256;
        return allowed;
    }

    template <class Predicate>
    void drop_if(Cache &cache, Predicate is_unwanted)
    {
        entries_.remove_if(
            [&](const Entry &entry)
            {
                const bool unwanted = is_unwanted(entry);
                if (unwanted)
                    cache.erase<ListedSlab>(entry.key);
                return unwanted;
            });
    }

    std::mutex mutex_;
    SlabPlanner planner_;
    std::list<Entry> entries_; // most recently used first
    std::uint64_t last_plan_time_;
    std::size_t largest_slab_ = SIZE_MAX;
};

/// Whether `read` found a slab, and could read it. The window is smaller than the slab, and may
/// miss a bad chunk.
bool try_slab(const ArrayInfo &cube, const std::function<bool()> &read)
{
    try
    {
        return read();
    }
    catch (const Error &error)
    {
        debug(cube.name + ": reading without a slab, because of " + error.what());
    }
    catch (const std::bad_alloc &)
    {
        debug(cube.name + ": reading without a slab, for want of memory");
    }
    return false;
}

class SlabCachedArray final : public Array
{
  public:
    SlabCachedArray(ArrayPtr cube, const ArraySet &swath, bool expects_all)
        : Array(cube->info()), cube_(std::move(cube)), cache_(swath.cache),
          key_(swath.key.with(info().name, info().dimensions[2].axis)),
          directory_(cache_->share<SlabDirectory>(key_, info(), expects_all))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        const auto read_slab = [&] {
            return read_announced(window, target, context) || read_planned(window, target, context);
        };
        if (!try_slab(info(), read_slab))
            cube_->read(window, target, context);
    }

  private:
    bool read_planned(const Window &window, const Target &target, const ReadContext &context) const
    {
        const std::shared_ptr<ListedSlab> held = directory_->slab_for(window, info(), *cache_);
        if (held)
            held->slab.read(*cube_, window, target, context);
        return held != nullptr;
    }

    /// Reads through one slab of the channels to come, if it fits and has those of `window`.
    bool read_announced(const Window &window, const Target &target,
                        const ReadContext &context) const
    {
        if (context.channels_to_come == nullptr)
            return false;
        const std::vector<std::size_t> &channels = *context.channels_to_come;
        Shape shape = info().shape();
        shape[2] = channels.size();
        const std::size_t bytes = element_count(shape) * size_of(info().type);
        Shape positions;
        for (std::size_t i = 0; i < window[2].count; ++i)
            if (const auto found = std::find(channels.begin(), channels.end(), window[2].at(i));
                found != channels.end())
                positions.push_back(static_cast<std::size_t>(found - channels.begin()));
        if (positions.size() < window[2].count || bytes > cache_budget() / 2 ||
            directory_->has_or_expects(window))
            return false;

        const ArrayPtr picked = picked_channels(cube_, channels);
        CacheKey key = key_;
        for (const std::size_t channel : channels)
            key = key.with(channel);
        std::shared_ptr<Slab> slab = cache_->find<Slab>(key);
        if (!slab)
        {
            slab = std::make_shared<Slab>(picked->info(), SlabExtent::around(whole(shape)));
            cache_->insert(key, slab, bytes);
        }
        for (std::size_t i = 0; i < positions.size(); ++i)
            slab->read(*picked, {window[0], window[1], {positions[i], 1}}, target.at({0, 0, i}),
                       context);
        return true;
    }

    ArrayPtr cube_;
    std::shared_ptr<Cache> cache_;
    CacheKey key_;
    std::shared_ptr<SlabDirectory> directory_;
};

ArrayInfo swapped_info(ArrayInfo info)
{
    std::swap(info.dimensions[1], info.dimensions[2]);
    std::swap(info.block[1], info.block[2]);
    std::swap(info.piece[1], info.piece[2]);
    return info;
}

void read_swapped(const Array &array, Window window, Target target, const ReadContext &context)
{
    std::swap(window[1], window[2]);
    std::swap(target.strides[1], target.strides[2]);
    array.read(window, target, context);
}

/// A cube with pixels and channels exchanged, whose slabs therefore hold a few pixels.
class SwappedArray final : public Array
{
  public:
    explicit SwappedArray(ArrayPtr cube) : Array(swapped_info(cube->info())), cube_(std::move(cube))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        read_swapped(*cube_, window, target, context);
    }

  private:
    ArrayPtr cube_;
};

/// Sends each read to the slabs that suit its shape.
class CachedCube final : public Array
{
  public:
    CachedCube(const ArrayPtr &cube, const ArraySet &swath, bool expects_all)
        : Array(cube->info()), by_channel_(cube, swath, expects_all),
          by_pixel_(std::make_shared<SwappedArray>(cube), swath, false)
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        if (is_along_track(window) && context.channels_to_come == nullptr)
            read_swapped(by_pixel_, window, target, context);
        else
            by_channel_.read(window, target, context);
    }

  private:
    /// Whether these are the spectra of a few detector rows, over many scanlines.
    bool is_along_track(const Window &window) const
    {
        constexpr std::size_t kManyScanlines = 32;
        constexpr std::size_t kFewPixelsIn = 16;
        const Shape shape = info().shape();
        return window[0].count >= kManyScanlines && window[2].count * 2 > shape[2] &&
               (window[1].last() - window[1].start) * kFewPixelsIn < shape[1] &&
               window[1].count < shape[1];
    }

    SlabCachedArray by_channel_;
    SlabCachedArray by_pixel_;
};

} // namespace

ArraySet with_slab_caches(ArraySet swath, bool expects_all)
{
    for (ArrayPtr &array : swath.arrays)
        if (array->info().has(Axis::Pixel) && array->info().has(Axis::Spectral))
            array = std::make_shared<CachedCube>(array, swath, expects_all);
    return swath;
}

} // namespace s5l1b
