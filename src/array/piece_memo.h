#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>

namespace s5l1b
{

/// Holds the chunks that were decoded for one piece, for a formula that comes back to them. Unlike
/// the cache, it evicts nothing that another read wants.
class PieceMemo
{
  public:
    PieceMemo() = default;
    /// With room for two chunks of a piece of so many elements, of floats and of their codes and
    /// flags, if that is more.
    explicit PieceMemo(std::size_t elements) : capacity_(std::max(kCapacity, 12 * elements)) {}

    /// `owner` and `number` name a chunk, and the owner knows its type.
    std::shared_ptr<const void> find(const void *owner, std::size_t number) const
    {
        const std::lock_guard lock(mutex_);
        const auto found = std::find_if(entries_.begin(), entries_.end(),
                                        [&](const Entry &entry)
                                        { return entry.owner == owner && entry.number == number; });
        return found != entries_.end() ? found->chunk : nullptr;
    }

    void keep(const void *owner, std::size_t number, std::shared_ptr<const void> chunk,
              std::size_t bytes)
    {
        const std::size_t least_cost = capacity_ / 256; // which keeps the search short
        const std::lock_guard lock(mutex_);
        entries_.push_back({owner, number, std::move(chunk), std::max(bytes, least_cost)});
        for (total_ += entries_.back().cost; total_ > capacity_ && entries_.size() > 1;
             entries_.pop_front())
            total_ -= entries_.front().cost;
    }

  private:
    static constexpr std::size_t kCapacity = 8 << 20;

    struct Entry
    {
        const void *owner;
        std::size_t number;
        std::shared_ptr<const void> chunk;
        std::size_t cost;
    };

    std::size_t capacity_ = kCapacity;
    mutable std::mutex mutex_;
    std::deque<Entry> entries_;
    std::size_t total_ = 0;
};

} // namespace s5l1b
