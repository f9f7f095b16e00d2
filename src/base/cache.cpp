#include "base/cache.h"

#include <algorithm>
#include <atomic>
#include <list>
#include <map>
#include <mutex>
#include <tuple>

namespace s5l1b
{
namespace
{

constexpr std::size_t kEntryOverhead = 400; // its nodes and allocation headers

/// The file's serial, the key's bytes and the value's type.
using Key = std::tuple<std::uint64_t, std::string, std::type_index>;

Key key_of(std::uint64_t serial, const CacheKey &key, std::type_index type)
{
    return {serial, "/" + key.bytes(), type}; // "" sorts before all of a file's keys
}

struct Entry
{
    Key key;
    std::shared_ptr<const void> value;
    std::size_t bytes = 0;
};

using Entries = std::list<Entry>;

/// What all files share. Entries are moved out to a list of the caller's, which frees them after
/// the lock is released.
struct Store
{
    std::atomic<std::size_t> budget = 64 << 20;
    std::atomic<std::size_t> reserved = 0;
    std::atomic<std::size_t> offered = 0; // of those
    std::atomic<void (*)()> release_offered = nullptr;
    std::mutex mutex;
    Entries entries; // most recently used first
    std::map<Key, Entries::iterator> index;
    std::map<std::string, std::weak_ptr<Cache>> files;
    std::size_t bytes = 0;

    void remove(Entries::iterator entry, Entries &removed)
    {
        bytes -= entry->bytes;
        index.erase(entry->key);
        removed.splice(removed.end(), entries, entry);
    }

    void remove(const Key &key, Entries &removed)
    {
        if (const auto found = index.find(key); found != index.end())
            remove(found->second, removed);
    }

    void shrink_to(std::size_t limit, Entries &removed)
    {
        while (bytes > limit)
            remove(std::prev(entries.end()), removed);
    }
};

Store &store()
{
    static auto *const instance = new Store; // never destroyed: hosts close files at exit
    return *instance;
}

void evict_over_budget()
{
    Entries removed;
    const std::lock_guard lock(store().mutex);
    store().shrink_to(cache_budget(), removed);
}

} // namespace

std::size_t cache_budget()
{
    // The budget may have been lowered after the reservations were made.
    const std::size_t whole = whole_cache_budget();
    const std::size_t reserved = store().reserved;
    return whole -
           std::min(reserved - std::min<std::size_t>(reserved, store().offered), whole / 4 * 3);
}

std::size_t whole_cache_budget()
{
    return store().budget;
}

void set_cache_budget(std::size_t bytes)
{
    if (store().budget.exchange(bytes) > bytes)
        evict_over_budget();
}

std::size_t cache_free()
{
    const std::size_t budget = cache_budget();
    const std::lock_guard lock(store().mutex);
    return budget - std::min(budget, store().bytes);
}

Reservation::Reservation(std::size_t bytes) : bytes_(bytes)
{
    store().reserved += bytes_;
    evict_over_budget();
}

Reservation::~Reservation()
{
    store().reserved -= bytes_;
}

void offer_reserved(std::size_t bytes, void (*release)())
{
    store().release_offered = release;
    store().offered = bytes;
}

std::shared_ptr<Cache> Cache::of_file(const std::string &identity)
{
    std::shared_ptr<Cache> fresh(new Cache);
    if (identity.empty())
        return fresh;
    const std::lock_guard lock(store().mutex);
    std::weak_ptr<Cache> &known = store().files[identity];
    if (std::shared_ptr<Cache> shared = known.lock())
        return shared;
    known = fresh;
    fresh->identity_ = identity;
    return fresh;
}

Cache::Cache()
{
    static std::atomic<std::uint64_t> count = 0;
    serial_ = ++count;
}

Cache::~Cache()
{
    Entries removed;
    Store &all = store();
    const std::lock_guard lock(all.mutex);
    for (auto own = all.index.lower_bound({serial_, "", typeid(void)});
         own != all.index.end() && std::get<0>(own->first) == serial_;)
        all.remove((own++)->second, removed);
    if (const auto file = all.files.find(identity_);
        file != all.files.end() && file->second.expired())
        all.files.erase(file);
}

std::shared_ptr<const void> Cache::find_any(std::type_index type, const CacheKey &key) const
{
    Store &all = store();
    const Key full_key = key_of(serial_, key, type);
    const std::lock_guard lock(all.mutex);
    const auto found = all.index.find(full_key);
    if (found == all.index.end())
        return nullptr;
    all.entries.splice(all.entries.begin(), all.entries, found->second);
    return found->second->value;
}

void Cache::insert_any(std::type_index type, const CacheKey &key, std::shared_ptr<const void> value,
                       std::size_t bytes) const
{
    Store &all = store();
    Entries added{{key_of(serial_, key, type), std::move(value),
                   bytes + 2 * key.bytes().size() + kEntryOverhead}};
    Entry &entry = added.front();
    Entries removed;
    std::unique_lock lock(all.mutex);
    all.remove(entry.key, removed);
    const std::size_t budget = cache_budget();
    if (entry.bytes > budget)
        return;
    all.shrink_to(budget - entry.bytes, removed);
    all.index.emplace(entry.key, added.begin());
    all.bytes += entry.bytes;
    all.entries.splice(all.entries.begin(), added);
    const bool needs_offered = all.offered > 0 && all.bytes + all.reserved > all.budget;
    lock.unlock();
    if (needs_offered)
        all.release_offered.load()();
}

void Cache::erase_any(std::type_index type, const CacheKey &key) const
{
    Entries removed;
    const std::lock_guard lock(store().mutex);
    store().remove(key_of(serial_, key, type), removed);
}

} // namespace s5l1b
