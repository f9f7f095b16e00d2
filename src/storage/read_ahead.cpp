#include "storage/read_ahead.h"

#include "base/buffer.h"

#include <atomic>
#include <cstring>
#include <list>
#include <mutex>
#include <optional>
#include <vector>

namespace s5l1b
{
namespace
{

constexpr std::uint64_t kAlignment = 16 << 10;     // the block size of GDAL's network cache
constexpr std::uint64_t kLargestSegment = 8 << 20; // more would thrash that cache
// One spectrum reads a few chunks, which may be neighbours by chance.
constexpr int kReadsBeforeGrowth = 3;
constexpr std::uint64_t kSegmentsAhead = 6;
constexpr std::uint64_t kSegmentsKept = 2 * kSegmentsAhead;

std::uint64_t largest_segment()
{
    return std::clamp<std::uint64_t>(cache_budget() / 32, 8 * kSmallestSegment, kLargestSegment);
}

/// Some bytes of the file. The first thread that wants them fetches them, and the others wait.
class Segment
{
  public:
    Segment(std::uint64_t first, std::uint64_t past_last) : start(first), end(past_last) {}

    bool has_arrived() const { return has_arrived_; }

    /// Whether the bytes are there. A server that fails is not asked again for each thread.
    bool fetch(const ByteSource &source)
    {
        const std::lock_guard lock(mutex_);
        if (has_arrived_ || failure_)
            return has_arrived_;
        try
        {
            bytes_ = Bytes(static_cast<std::size_t>(end - start));
            source.read(start, bytes_.size(), bytes_.data());
            has_arrived_ = true;
        }
        catch (const TransferError &error)
        {
            failure_ = error.what();
        }
        return has_arrived_;
    }

    /// After fetch(): puts what it has of a read in its place among `bytes`, or throws.
    void copy(std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        if (failure_)
            throw TransferError(*failure_);
        const std::uint64_t first = std::max(offset, start);
        std::memcpy(bytes + (first - offset), bytes_.data() + (first - start),
                    static_cast<std::size_t>(std::min(offset + count, end) - first));
    }

    const std::uint64_t start;
    const std::uint64_t end;

  private:
    std::mutex mutex_;
    Bytes bytes_;
    std::atomic<bool> has_arrived_ = false;
    std::optional<std::string> failure_;
};

using SegmentPtr = std::shared_ptr<Segment>;

/// Decides which segments there are. It fetches nothing, and so never keeps a thread waiting.
class SegmentDirectory
{
  public:
    /// What a thread is to fetch or wait for.
    struct Errand
    {
        std::vector<SegmentPtr> needed;
        SegmentPtr ahead; ///< for the reads to come; may be null
    };

    SegmentDirectory(std::uint64_t file_size, std::shared_ptr<Cache> cache)
        : file_size_(file_size), cache_(std::move(cache))
    {
    }

    Errand errand_for(std::uint64_t offset, std::uint64_t end)
    {
        const std::lock_guard lock(mutex_);
        Errand errand;
        for (; offset < end; offset = errand.needed.back()->end)
        {
            const SegmentPtr known = find(offset);
            errand.needed.push_back(known ? known : add(plan(offset, end - offset)));
            if (!known)
                return errand;
            entries_.front().run->is_shared |= !known->has_arrived();
        }
        errand.ahead = add_ahead(entries_.front(), end);
        return errand;
    }

    /// Null unless it has arrived.
    SegmentPtr arrived_at(std::uint64_t offset)
    {
        const std::lock_guard lock(mutex_);
        const SegmentPtr known = find(offset);
        return known && known->has_arrived() ? known : nullptr;
    }

    /// Lets the next read try again, and stops fetching ahead into the same fault.
    void forget_failed(const SegmentPtr &segment)
    {
        const std::lock_guard lock(mutex_);
        const auto entry = std::ranges::find(entries_, segment, &Entry::held);
        if (entry == entries_.end())
            return;
        entry->run->is_shared = false;
        remove(entry);
    }

  private:
    /// Neighbouring segments.
    struct Run
    {
        std::uint64_t start = 0;
        bool is_shared = false; ///< whether a thread has had to wait for another's fetch
    };

    struct Entry
    {
        std::uint64_t start = 0;
        std::uint64_t end = 0;
        std::shared_ptr<Run> run;
        int predecessors = 0;           ///< in its run
        std::weak_ptr<Segment> segment; ///< the cache's, which may evict it

        SegmentPtr held() const { return segment.lock(); }
        std::uint64_t length() const { return end - start; }
        bool holds(std::uint64_t offset) const { return start <= offset && offset < end; }
        bool is_growing() const { return predecessors >= kReadsBeforeGrowth; }
        /// Whether a read continues the run. A gap is bridged, since threads ask for neighbouring
        /// chunks slightly out of order.
        bool leads_to(std::uint64_t offset, std::uint64_t count) const
        {
            return end <= offset &&
                   offset - end <= std::max(count + kSmallestSegment, is_growing() ? length() : 0);
        }
        CacheKey key() const { return CacheKey().with(start, end); }
    };

    /// Moves the entry that holds `offset` to the front. One that has arrived is preferred.
    SegmentPtr find(std::uint64_t offset)
    {
        SegmentPtr found;
        auto best = entries_.end();
        for (auto entry = entries_.begin(); entry != entries_.end(); ++entry)
            if (entry->holds(offset) && !(found && found->has_arrived()))
                if (SegmentPtr segment = entry->held())
                {
                    found = std::move(segment);
                    best = entry;
                }
        if (found)
            mark_as_used(best);
        return found;
    }

    void mark_as_used(std::list<Entry>::iterator entry)
    {
        cache_->find<Segment>(entry->key());
        entries_.splice(entries_.begin(), entries_, entry);
    }

    Entry plan(std::uint64_t offset, std::uint64_t count) const
    {
        const Entry *before = nullptr;
        for (const Entry &entry : entries_)
            if (entry.leads_to(offset, count) &&
                (before == nullptr || std::pair(entry.is_growing(), entry.end) >
                                          std::pair(before->is_growing(), before->end)))
                before = &entry;
        return plan_after(before, offset, count);
    }

    Entry plan_after(const Entry *before, std::uint64_t offset, std::uint64_t count) const
    {
        Entry next;
        next.predecessors = before != nullptr ? before->predecessors + 1 : 0;
        // On one grid, scattered headers take the same requests whichever thread comes first.
        const std::uint64_t grid =
            count < kAlignment && !next.is_growing() ? kSmallestSegment : kAlignment;
        next.start = offset / grid * grid;
        next.run = before != nullptr ? before->run : std::make_shared<Run>(Run{next.start});
        std::uint64_t length = kSmallestSegment;
        if (before != nullptr && next.is_growing())
        {
            next.start = before->end;
            length = std::min(2 * before->length(), largest_segment());
        }
        const std::uint64_t end = std::max(next.start + length, offset + count);
        next.end = std::min(file_size_, (end + grid - 1) / grid * grid);
        // GDAL splits a small read round what it has cached, into requests that take turns.
        for (const Entry &known : entries_)
            if (length <= kLargestCachedRead && known.start > offset &&
                known.start >= offset + count)
                next.end = std::min(next.end, known.start);
        return next;
    }

    /// The next segment of a shared run that is read up to `offset`, if one is due. It is never
    /// further ahead than the run is long, which bounds what is fetched in vain.
    SegmentPtr add_ahead(const Entry &current, std::uint64_t offset)
    {
        if (!current.run->is_shared || !current.is_growing() ||
            current.length() < kLargestCachedRead || // a small variable may end at any moment
            cache_budget() < 2 * kSegmentsKept * largest_segment())
            return nullptr;
        const Entry &last = last_after(current);
        const std::uint64_t lead =
            std::min(kSegmentsAhead * largest_segment(), offset - current.run->start);
        return last.end < std::min(file_size_, offset + lead) ? add(plan_after(&last, last.end, 0))
                                                              : nullptr;
    }

    /// The last of those that follow `entry` without a gap. They are marked as used, since they
    /// are older than what has just been read, but must outlast it.
    const Entry &last_after(const Entry &entry)
    {
        const auto next =
            std::ranges::find_if(entries_, [&](const Entry &other)
                                 { return other.is_growing() && other.holds(entry.end); });
        if (next == entries_.end())
            return entry;
        mark_as_used(next);
        return last_after(*next);
    }

    SegmentPtr add(Entry entry)
    {
        auto segment = std::make_shared<Segment>(entry.start, entry.end);
        entry.segment = segment;
        entries_.remove_if([&](const Entry &old)
                           { return old.start == entry.start && old.end == entry.end; });
        cache_->insert(entry.key(), segment, static_cast<std::size_t>(entry.length()));
        entries_.push_front(std::move(entry));

        std::uint64_t total = 0;
        for (const Entry &listed : entries_)
            total += listed.length();
        while (total > kSegmentsKept * largest_segment() && entries_.size() > 2)
        {
            total -= entries_.back().length();
            remove(std::prev(entries_.end()));
        }
        return segment;
    }

    void remove(std::list<Entry>::iterator entry)
    {
        cache_->erase<Segment>(entry->key());
        entries_.erase(entry);
    }

    std::uint64_t file_size_;
    std::shared_ptr<Cache> cache_;
    std::mutex mutex_;
    std::list<Entry> entries_; // most recently used first
};

class ReadAhead final : public ByteSource
{
  public:
    ReadAhead(std::unique_ptr<ByteSource> source, std::shared_ptr<Cache> cache)
        : source_(std::move(source)), directory_(source_->size(), std::move(cache))
    {
    }

    std::uint64_t size() const override { return source_->size(); }
    Access access() const override { return source_->access(); }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        if (count == 0 || count > kLargestSegment || offset + count > size())
            return source_->read(offset, count, bytes);
        std::unique_lock turn(turn_, std::defer_lock);
        if (access() == Access::Serial)
            turn.lock();
        const SegmentDirectory::Errand errand = directory_.errand_for(offset, offset + count);
        if (errand.ahead)
            fetch(errand.ahead);
        // The last may be this thread's to fetch, while the others are in flight.
        for (auto segment = errand.needed.rbegin(); segment != errand.needed.rend(); ++segment)
        {
            fetch(*segment);
            (*segment)->copy(offset, count, bytes);
        }
    }

    bool read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        for (std::uint64_t at = offset; at < offset + count;)
        {
            const SegmentPtr segment = directory_.arrived_at(at);
            if (!segment)
                return false;
            segment->copy(offset, count, bytes);
            at = segment->end;
        }
        return true;
    }

  private:
    void fetch(const SegmentPtr &segment) const
    {
        if (!segment->fetch(*source_))
            directory_.forget_failed(segment);
    }

    std::unique_ptr<ByteSource> source_;
    mutable SegmentDirectory directory_;
    mutable std::mutex turn_; ///< keeps the reads of a stream in order
};

} // namespace

std::unique_ptr<ByteSource> with_read_ahead(std::unique_ptr<ByteSource> source,
                                            std::shared_ptr<Cache> cache)
{
    return std::make_unique<ReadAhead>(std::move(source), std::move(cache));
}

} // namespace s5l1b
