#include "storage/archive/recent_spans.h"

#include <cpl_multiproc.h>

#include <algorithm>
#include <list>

namespace s5l1b
{
namespace
{

struct RecentSpans
{
    struct Entry
    {
        const void *file;
        std::size_t number;
        std::shared_ptr<RecentSpan> span;
    };

    static RecentSpans &shared()
    {
        static auto *const spans = new RecentSpans; // never destroyed: hosts close files at exit
        return *spans;
    }

    std::shared_ptr<RecentSpan> use(const void *file, std::size_t number)
    {
        const auto found =
            std::ranges::find_if(entries, [&](const Entry &entry)
                                 { return entry.file == file && entry.number == number; });
        if (found == entries.end())
            return nullptr;
        entries.splice(entries.begin(), entries, found);
        return found->span;
    }

    std::mutex mutex;
    std::list<Entry> entries; // most recently used first
};

} // namespace

std::size_t most_recent_spans()
{
    // A thread may read two variables, and either across the end of a span.
    static const auto useful = 4 * static_cast<std::size_t>(CPLGetNumCPUs()) + 4;
    return std::clamp<std::size_t>(whole_cache_budget() / 4 / kSpanBytes, 6, useful);
}

std::shared_ptr<RecentSpan> recent_span(const void *file, std::size_t number)
{
    RecentSpans &all = RecentSpans::shared();
    const std::lock_guard lock(all.mutex);
    if (std::shared_ptr<RecentSpan> known = all.use(file, number))
        return known;
    while (all.entries.size() >= most_recent_spans())
        all.entries.pop_back();
    all.entries.push_front({file, number, std::make_shared<RecentSpan>()});
    return all.entries.front().span;
}

std::shared_ptr<RecentSpan> recent_span_if_filled(const void *file, std::size_t number)
{
    RecentSpans &all = RecentSpans::shared();
    const std::lock_guard lock(all.mutex);
    const std::shared_ptr<RecentSpan> known = all.use(file, number);
    return known && known->is_filled ? known : nullptr;
}

void forget_recent_spans(const void *file)
{
    RecentSpans &all = RecentSpans::shared();
    const std::lock_guard lock(all.mutex);
    all.entries.remove_if([&](const RecentSpans::Entry &entry) { return entry.file == file; });
}

} // namespace s5l1b
