#include "steps/slab_cache.h"

#include "base/debug.h"
#include "base/error.h"
#include "base/text.h"
#include "steps/slab.h"

#include <algorithm>
#include <list>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostSlabs = 32;
constexpr std::size_t kFewChannels = 16;
constexpr int kJumpsOfAComposite = 4; // any three or four channels may be shown as colours
constexpr std::size_t kSmallEntriesBytes = 16 << 10; // left free for bookkeeping entries

bool are_neighbours(const Range &a, const Range &b)
{
    return a.start <= b.last() + 1 && b.start <= a.last() + 1;
}

/// The `count` of `channels` that lie ahead of `read`, which is among them. A chunk that they would
/// only begin is left to the next slab, which must inflate it anyway.
std::vector<std::size_t> channels_ahead(std::vector<std::size_t> channels, std::size_t count,
                                        const Range &read, bool is_falling, std::size_t depth)
{
    if (is_falling)
        std::ranges::reverse(channels);
    if (channels.size() > count)
        channels.erase(channels.begin(),
                       std::ranges::find(channels, is_falling ? read.last() : read.start));
    if (channels.size() > count)
    {
        const std::size_t begun = channels[count] / depth;
        channels.resize(count);
        if (begun != (is_falling ? read.start : read.last()) / depth)
            std::erase_if(channels, [&](std::size_t channel) { return channel / depth == begun; });
    }
    std::ranges::sort(channels);
    return channels;
}

/// The slabs of one cube. They live in the cache, which may evict them at any time.
class Shelf : public std::enable_shared_from_this<Shelf>
{
  public:
    explicit Shelf(ArrayInfo cube) : cube_(std::move(cube)) {}

    /// Null where the read should go to the cube.
    std::shared_ptr<Slab> slab_for(const Window &window, const Advice *advice, Cache &cache)
    {
        const std::lock_guard lock(mutex_);
        observe({hull(window[0], window[0]), hull(window[2], window[2])});
        if (std::shared_ptr<Slab> slab = find(window, cache))
            return slab;

        const bool is_scanning = jumps_ >= kJumpsOfAComposite ||
                                 (previous_ && are_neighbours(previous_->channels, now_->channels));
        if (is_scanning && !entries_.empty() && previous_ &&
            !entries_.front().channels.holds(now_->channels) &&
            entries_.front().channels.holds(previous_->channels))
            drop(entries_.begin(), cache); // the scan has left it behind
        std::shared_ptr<Slab> slab = plan(advice, is_scanning, cache);
        last_plan_time_ = cache_time();
        if (entries_.size() > kMostSlabs)
            drop(std::prev(entries_.end()), cache);
        return slab && slab->holds(window) ? slab : nullptr;
    }

  private:
    struct Extent
    {
        Range scanlines;
        Range channels;
    };

    struct Entry : Extent
    {
        CacheKey key;
        std::size_t bytes;
    };

    void observe(const Extent &read)
    {
        if (now_ && now_->channels.holds(read.channels) && read.channels.holds(now_->channels))
            return void(now_->scanlines = hull(now_->scanlines, read.scanlines));
        previous_ = std::exchange(now_, read);
        if (previous_ && are_neighbours(previous_->channels, read.channels))
            jumps_ = 0;
    }

    std::shared_ptr<Slab> find(const Window &window, Cache &cache)
    {
        for (auto entry = entries_.begin(); entry != entries_.end(); ++entry)
        {
            if (!entry->scanlines.holds(window[0]) || !entry->channels.holds(window[2]))
                continue;
            std::shared_ptr<Slab> slab = cache.find<Slab>(entry->key);
            if (slab && !slab->holds(window))
                continue;
            if (slab)
                entries_.splice(entries_.begin(), entries_, entry);
            else if (entry == entries_.begin()) // others want the cache too, so let all keep theirs
                largest_slab_ = entry->bytes / 2;
            if (!slab)
                entries_.erase(entry);
            return slab;
        }
        return nullptr;
    }

    /// A read of a few channels gets just those; a reader that will go on, as many as fit.
    std::shared_ptr<Slab> plan(const Advice *advice, bool is_scanning, Cache &cache)
    {
        const Range &read = now_->channels;
        const bool goes_on = advice != nullptr || is_scanning;
        jumps_ += goes_on ? 0 : 1;
        std::vector<std::size_t> channels =
            advice != nullptr ? advice->channels
                              : (goes_on ? Range{0, cube_.dimensions[2].size} : read).indices();
        const Range all{0, cube_.dimensions[0].size};
        Range scanlines = advice != nullptr ? advice->scanlines.value_or(all) : all;
        const std::size_t bytes = goes_on ? room() : room() / 2;
        const auto channels_that_fit = [&]
        { return bytes / (scanlines.count * cube_.dimensions[1].size * size_of(cube_.type)); };
        // The next channels are likely to be read over the same scanlines as the last.
        if (goes_on && previous_ && previous_->scanlines.holds(now_->scanlines) &&
            (advice == nullptr || channels_that_fit() < channels.size()))
            scanlines = previous_->scanlines;
        if (channels_that_fit() < std::min(read.count, channels.size()) ||
            (!goes_on && read.count > kFewChannels))
            return nullptr;

        const bool is_falling =
            previous_ && previous_->channels.start > read.start && read.start > channels[0];
        channels = channels_ahead(channels, channels_that_fit(), read, is_falling, cube_.block[2]);
        debug(cube_.name + ": keeping a slab of " + format_number(channels.size()) + " " +
              cube_.dimensions[2].name + " from " + format_number(channels[0]) + ", in " +
              format_number(scanlines.count) + " scanlines");
        // It keeps the shelf alive, so that a dataset which is opened later can find it.
        auto slab = std::make_shared<Slab>(cube_, scanlines, channels, shared_from_this());
        static std::atomic<std::uint64_t> serial = 0;
        entries_.push_front({{scanlines, Range::between(channels[0], channels.back())},
                             CacheKey().with(serial++),
                             slab->bytes()});
        cache.insert(entries_.front().key, slab, slab->bytes());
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

    void drop(std::list<Entry>::iterator entry, Cache &cache)
    {
        cache.erase<Slab>(entry->key);
        entries_.erase(entry);
    }

    ArrayInfo cube_;
    std::mutex mutex_;
    std::list<Entry> entries_;       ///< most recently used first
    std::optional<Extent> now_;      ///< round all reads since the channels last changed
    std::optional<Extent> previous_; ///< the same for the channels before those
    int jumps_ = 0;                  ///< misses in a row that were not beside the last read
    std::uint64_t last_plan_time_ = cache_time();
    std::size_t largest_slab_ = SIZE_MAX;
};

template <class List>
List swapped(List list)
{
    std::swap(list[1], list[2]);
    return list;
}

Target swapped(Target target)
{
    target.strides = swapped(target.strides);
    return target;
}

ArrayInfo swapped(ArrayInfo info)
{
    info.dimensions = swapped(info.dimensions);
    info.block = swapped(info.block);
    info.piece = swapped(info.piece);
    return info;
}

/// A cube with pixels and channels exchanged, whose slabs therefore hold a few pixels.
ArrayPtr with_axes_swapped(const ArrayPtr &cube)
{
    const auto read = [cube](const Window &window, const Target &target, const ReadContext &context)
    { cube->read(swapped(window), swapped(target), context); };
    return view_array(swapped(cube->info()), read);
}

class CachedCube final : public Array
{
  public:
    CachedCube(ArrayPtr cube, std::shared_ptr<Cache> cache, const CacheKey &key, bool expects_all)
        : Array(cube->info()), cube_(std::move(cube)), cache_(std::move(cache)),
          by_channel_(cache_->share<Shelf>(key.with(Axis::Spectral), info())),
          by_pixel_(cache_->share<Shelf>(key.with(Axis::Pixel), swapped(info())))
    {
        if (expects_all)
            all_ = Advice{Range{0, info().dimensions[2].size}.indices()};
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        // The window is smaller than its slab, and so may miss a bad chunk or fit in memory.
        try
        {
            if (read_slab(window, target, context))
                return;
        }
        catch (const Error &error)
        {
            debug(info().name + ": reading without a slab, because of " + error.what());
        }
        catch (const std::bad_alloc &)
        {
            debug(info().name + ": reading without a slab, for want of memory");
        }
        cube_->read(window, target, context);
    }

  private:
    bool read_slab(const Window &window, const Target &target, const ReadContext &context) const
    {
        const Advice *advice = context.advice;
        if (advice == nullptr || !window[2].is_among(advice->channels) ||
            !advice->scanlines.value_or(window[0]).holds(window[0]))
            advice = nullptr;
        const bool is_scattered =
            advice != nullptr &&
            advice->channels.size() <= advice->channels.back() - advice->channels[0];
        if (is_scattered || !is_wide(window[2]))
        {
            const auto slab = by_channel_->slab_for(window, all_ ? &*all_ : advice, *cache_);
            if (slab)
                slab->read(cube_, window, target, context);
            return slab != nullptr;
        }
        const auto slab = is_along_track(window)
                              ? by_pixel_->slab_for(swapped(window), nullptr, *cache_)
                              : nullptr;
        if (slab)
            slab->read(with_axes_swapped(cube_), swapped(window), swapped(target), context);
        return slab != nullptr;
    }

    /// Whether a read takes so much of the spectrum, or of its chunks, that a slab gains nothing.
    bool is_wide(const Range &channels) const
    {
        const std::size_t span = channels.last() - channels.start + 1;
        const std::size_t depth = info().block[2];
        return span > std::max(kFewChannels, info().dimensions[2].size / 2) ||
               (span >= depth && depth > kFewChannels);
    }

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

    ArrayPtr cube_;
    std::shared_ptr<Cache> cache_;
    std::shared_ptr<Shelf> by_channel_;
    std::shared_ptr<Shelf> by_pixel_;
    std::optional<Advice> all_;
};

} // namespace

ArraySet with_slab_caches(ArraySet swath, bool expects_all)
{
    swath.change_all(
        [cache = swath.cache, key = swath.key, expects_all](const ArrayPtr &array) -> ArrayPtr
        {
            const ArrayInfo &info = array->info();
            if (!info.has(Axis::Pixel) || !info.has(Axis::Spectral))
                return array;
            return std::make_shared<CachedCube>(array, cache, key.with(info.name, info.role),
                                                expects_all);
        });
    return swath;
}

} // namespace s5l1b
