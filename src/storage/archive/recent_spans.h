#pragma once

#include "base/buffer.h"
#include "base/cache.h"

#include <atomic>
#include <memory>
#include <mutex>

namespace s5l1b
{

constexpr std::size_t kSpanBytes = 4 << 20;

/// A span of an inflated file that has no room of its own. The first thread to lock it fills it.
struct RecentSpan
{
    Reservation reservation{kSpanBytes};
    std::mutex filling;
    std::atomic<bool> is_filled = false;
    Bytes bytes;
};

/// The few such spans that were used last, of all files together. They are not in the cache, where
/// a small budget would have them inflated again for every read.
std::shared_ptr<RecentSpan> recent_span(const void *file, std::size_t number);
/// The same if it is filled, and else null.
std::shared_ptr<RecentSpan> recent_span_if_filled(const void *file, std::size_t number);
void forget_recent_spans(const void *file);
/// How many there can be.
std::size_t most_recent_spans();

} // namespace s5l1b
