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
constexpr std::size_t kBudgetParts = 128;
constexpr std::size_t kFirstShare = 112; // of those parts, which leaves a map its index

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
///
/// A slab may take what the cache has free, or else the cube's share of the budget. To lose the
/// slab in use shows that others need the cache too, and halves the share. It grows back slowly,
/// to what two cubes can both have.
class Shelf : public std::enable_shared_from_this<Shelf>
{
  public:
    /// False where the read should go to the cube.
    bool read(const ArrayPtr &cube, const Window &window, const Target &target,
              const ReadContext &context, const Advice *advice, Cache &cache)
    {
        std::unique_lock lock(mutex_);
        observe({hull(window[0], window[0]), hull(window[2], window[2])});
        std::shared_ptr<Slab> slab = find(window, cache);
        if (!slab)
            slab = plan(cube->info(), advice, cache);
        lock.unlock();
        if (!slab || !slab->holds(window))
            return false;
        slab->read(cube, window, target, context);
        return true;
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
            if (!slab && entry == entries_.begin())
                share_ /= 2;
            slab ? entries_.splice(entries_.begin(), entries_, entry) : drop(entry, cache);
            return slab;
        }
        return nullptr;
    }

    /// A read of a few channels gets just those; a reader that will go on, as many as fit.
    std::shared_ptr<Slab> plan(const ArrayInfo &cube, const Advice *advice, Cache &cache)
    {
        const Range &read = now_->channels;
        const bool is_scanning = jumps_ >= kJumpsOfAComposite ||
                                 (previous_ && are_neighbours(previous_->channels, read));
        if (is_scanning && previous_ && !entries_.empty() &&
            !entries_.front().channels.holds(read) &&
            entries_.front().channels.holds(previous_->channels))
            drop(entries_.begin(), cache); // the scan has left it behind
        const bool goes_on = advice != nullptr || is_scanning;
        jumps_ += goes_on ? 0 : 1;

        const std::size_t spare = std::max(cache_free(), kSmallEntriesBytes) - kSmallEntriesBytes;
        const std::size_t room = std::max(spare, cache_budget() / kBudgetParts * share_);
        share_ += share_ < kFirstShare / 2 ? 1 : 0;

        std::vector<std::size_t> channels =
            advice != nullptr ? advice->channels
                              : (goes_on ? Range{0, cube.dimensions[2].size} : read).indices();
        const Range all{0, cube.dimensions[0].size};
        Range scanlines = advice != nullptr ? advice->scanlines.value_or(all) : all;
        const std::size_t row_bytes = cube.dimensions[1].size * size_of(cube.type);
        const auto channels_that_fit = [&]
        { return (goes_on ? room : room / 2) / (scanlines.count * row_bytes); };
        // The next channels are likely to be read over the same scanlines as the last.
        if (goes_on && previous_ && previous_->scanlines.holds(now_->scanlines) &&
            (advice == nullptr || channels_that_fit() < channels.size()))
            scanlines = previous_->scanlines;
        if (channels_that_fit() < std::min(read.count, channels.size()) ||
            (!goes_on && read.count > kFewChannels))
            return nullptr;

        const bool is_falling =
            previous_ && previous_->channels.start > read.start && read.start > channels[0];
        channels = channels_ahead(channels, channels_that_fit(), read, is_falling, cube.block[2]);
        debug(cube.name + ": keeping a slab of " + format_number(channels.size()) + " " +
              cube.dimensions[2].name + " from " + format_number(channels[0]) + ", in " +
              format_number(scanlines.count) + " scanlines");
        // It keeps the shelf alive, so that a dataset which is opened later can find it.
        auto slab = std::make_shared<Slab>(cube, scanlines, channels, shared_from_this());
        static std::atomic<std::uint64_t> serial = 0;
        entries_.push_front(
            {{scanlines, Range::between(channels[0], channels.back())}, CacheKey().with(serial++)});
        cache.insert(entries_.front().key, slab, slab->bytes());
        if (entries_.size() > kMostSlabs)
            drop(std::prev(entries_.end()), cache);
        return slab;
    }

    void drop(std::list<Entry>::iterator entry, Cache &cache)
    {
        cache.erase<Slab>(entry->key);
        entries_.erase(entry);
    }

    std::mutex mutex_;
    std::list<Entry> entries_;       ///< most recently used first
    std::optional<Extent> now_;      ///< round all reads since the channels last changed
    std::optional<Extent> previous_; ///< the same for the channels before those
    int jumps_ = 0;                  ///< misses in a row that were not beside the last read
    std::size_t share_ = kFirstShare;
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

/// A cube with pixels and channels exchanged, whose slabs therefore hold a few pixels.
ArrayPtr with_axes_swapped(const ArrayPtr &cube)
{
    ArrayInfo info = cube->info();
    info.dimensions = swapped(info.dimensions);
    info.block = swapped(info.block);
    info.piece = swapped(info.piece);
    const auto read = [cube](const Window &window, const Target &target, const ReadContext &context)
    { cube->read(swapped(window), swapped(target), context); };
    return view_array(std::move(info), read);
}

/// Whether a read takes so much of the spectrum, or of its chunks, that a slab gains nothing.
bool is_wide(const ArrayInfo &cube, const Range &channels)
{
    const std::size_t span = channels.last() - channels.start + 1;
    return span > std::max(kFewChannels, cube.dimensions[2].size / 2) ||
           (span >= cube.block[2] && cube.block[2] > kFewChannels);
}

/// Whether these are the spectra of a few detector rows, over many scanlines.
bool is_along_track(const Shape &cube, const Window &window)
{
    constexpr std::size_t kManyScanlines = 32;
    constexpr std::size_t kFewPixelsIn = 16;
    return window[0].count >= kManyScanlines && window[2].count * 2 > cube[2] &&
           (window[1].last() - window[1].start) * kFewPixelsIn < cube[1] &&
           window[1].count < cube[1];
}

struct CachedCube
{
    ArrayPtr cube;
    std::shared_ptr<Cache> cache;
    std::shared_ptr<Shelf> by_channel;
    std::shared_ptr<Shelf> by_pixel;
    std::optional<Advice> all = {};

    void operator()(const Window &window, const Target &target, const ReadContext &context) const
    {
        // The window is smaller than its slab, and so may miss a bad chunk or fit in memory.
        try
        {
            if (read_slab(window, target, context))
                return;
        }
        catch (const Error &error)
        {
            debug(cube->info().name + ": reading without a slab, because of " + error.what());
        }
        catch (const std::bad_alloc &)
        {
            debug(cube->info().name + ": reading without a slab, for want of memory");
        }
        cube->read(window, target, context);
    }

    bool read_slab(const Window &window, const Target &target, const ReadContext &context) const
    {
        const Advice *advice = context.advice;
        if (advice == nullptr || !window[2].is_among(advice->channels) ||
            !advice->scanlines.value_or(window[0]).holds(window[0]))
            advice = nullptr;
        const bool is_scattered =
            advice != nullptr &&
            advice->channels.size() <= advice->channels.back() - advice->channels[0];
        if (is_scattered || !is_wide(cube->info(), window[2]))
            return by_channel->read(cube, window, target, context, all ? &*all : advice, *cache);
        return is_along_track(cube->info().shape(), window) &&
               by_pixel->read(with_axes_swapped(cube), swapped(window), swapped(target), context,
                              nullptr, *cache);
    }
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
            const auto shelf = [&](Axis axis)
            { return cache->share<Shelf>(key.with(info.name, info.role, axis)); };
            CachedCube cached{array, cache, shelf(Axis::Spectral), shelf(Axis::Pixel)};
            if (expects_all)
                cached.all = Advice{Range{0, info.dimensions[2].size}.indices()};
            return view_array(info, std::move(cached));
        });
    return swath;
}

} // namespace s5l1b
