#include "storage/read_ahead.h"

#include "base/buffer.h"

#include <algorithm>
#include <cstring>
#include <list>
#include <mutex>

namespace s5l1b
{
namespace
{

constexpr std::uint64_t kAlignment = 16 << 10; // the block size of GDAL's network cache
constexpr std::uint64_t kSmallestSegment = 128 << 10;
constexpr std::uint64_t kLargestSegment = 8 << 20; // more would thrash that cache
// One spectrum reads a few chunks, which may be neighbours by chance.
constexpr int kReadsBeforeGrowth = 3;

std::uint64_t largest_segment()
{
    return std::clamp<std::uint64_t>(cache_budget() / 32, 8 * kSmallestSegment, kLargestSegment);
}

class ReadAhead final : public ByteSource
{
  public:
    ReadAhead(std::unique_ptr<ByteSource> source, std::shared_ptr<Cache> cache)
        : source_(std::move(source)), cache_(std::move(cache))
    {
    }

    std::uint64_t size() const override { return source_->size(); }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        if (count > kLargestSegment || offset + count > size())
            return source_->read(offset, count, bytes);
        const std::lock_guard lock(mutex_);
        while (count > 0)
        {
            std::shared_ptr<const Bytes> held = find(offset);
            if (!held)
                held = fetch(plan(offset, count));
            const Segment &segment = segments_.front();
            const auto length =
                static_cast<std::size_t>(std::min<std::uint64_t>(count, segment.end - offset));
            std::memcpy(bytes, held->data() + (offset - segment.start), length);
            offset += length;
            bytes += length;
            count -= length;
        }
    }

  private:
    struct Segment
    {
        std::uint64_t start = 0;
        std::uint64_t end = 0;
        int predecessors = 0; ///< in its run of neighbouring segments

        std::uint64_t length() const { return end - start; }
        /// How far past the end a read of `count` bytes still continues the run.
        std::uint64_t reach(std::uint64_t count) const
        {
            return std::max(count + kSmallestSegment,
                            predecessors >= kReadsBeforeGrowth ? length() : 0);
        }
        CacheKey key() const { return CacheKey().with(start, end); }
    };

    /// Moves the segment that holds `offset` to the front.
    std::shared_ptr<const Bytes> find(std::uint64_t offset) const
    {
        for (auto segment = segments_.begin(); segment != segments_.end(); ++segment)
            if (segment->start <= offset && offset < segment->end)
            {
                auto held = cache_->find<const Bytes>(segment->key());
                if (held)
                    segments_.splice(segments_.begin(), segments_, segment);
                else
                    segments_.erase(segment);
                return held;
            }
        return nullptr;
    }

    Segment plan(std::uint64_t offset, std::uint64_t count) const
    {
        Segment next{offset / kAlignment * kAlignment, 0, 0};
        std::uint64_t length = kSmallestSegment;
        // A gap is bridged, since threads ask for neighbouring chunks slightly out of order.
        const Segment *before = nullptr;
        for (const Segment &segment : segments_)
            if (segment.end <= offset && offset - segment.end <= segment.reach(count) &&
                (before == nullptr || segment.end > before->end))
                before = &segment;
        if (before != nullptr)
        {
            next.predecessors = before->predecessors + 1;
            if (next.predecessors >= kReadsBeforeGrowth)
            {
                next.start = before->end;
                length = std::min(2 * before->length(), largest_segment());
            }
        }
        const std::uint64_t end = std::max(next.start + length, offset + count);
        next.end = std::min(size(), (end + kAlignment - 1) / kAlignment * kAlignment);
        return next;
    }

    std::shared_ptr<const Bytes> fetch(const Segment &segment) const
    {
        auto bytes = std::make_shared<const Bytes>(static_cast<std::size_t>(segment.length()));
        source_->read(segment.start, bytes->size(), bytes->data());
        cache_->insert(segment.key(), bytes, bytes->size());
        segments_.push_front(segment);

        std::uint64_t total = 0;
        for (const Segment &held : segments_)
            total += held.length();
        while (total > 4 * largest_segment() && segments_.size() > 2)
        {
            total -= segments_.back().length();
            cache_->erase<Bytes>(segments_.back().key());
            segments_.pop_back();
        }
        return bytes;
    }

    std::unique_ptr<ByteSource> source_;
    std::shared_ptr<Cache> cache_;
    mutable std::mutex mutex_;
    mutable std::list<Segment> segments_; // most recently used first
};

} // namespace

std::unique_ptr<ByteSource> with_read_ahead(std::unique_ptr<ByteSource> source,
                                            std::shared_ptr<Cache> cache)
{
    return std::make_unique<ReadAhead>(std::move(source), std::move(cache));
}

} // namespace s5l1b
