#pragma once

#include "base/cache_key.h"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <typeindex>

namespace s5l1b
{

/// The bytes that everything cached may take, in all open files together: the whole budget, less
/// what is reserved.
std::size_t cache_budget();
std::size_t whole_cache_budget();
void set_cache_budget(std::size_t bytes);
/// The part of cache_budget() that no entry takes.
std::size_t cache_free();

/// Takes memory that can't be evicted out of the budget, for as long as it lasts.
class Reservation
{
  public:
    explicit Reservation(std::size_t bytes);
    Reservation(const Reservation &) = delete;
    Reservation &operator=(const Reservation &) = delete;
    ~Reservation();

  private:
    std::size_t bytes_;
};

/// Says that `release` frees so many of the reserved bytes. The cache may then count on them, and
/// calls it when it needs them.
void offer_reserved(std::size_t bytes, void (*release)());

/// One file's part of the process-wide, least-recently-used cache. Its entries go when the last
/// dataset of the file does. Thread-safe.
class Cache
{
  public:
    /// Open files with the same `identity` share their entries. An empty identity shares nothing.
    static std::shared_ptr<Cache> of_file(const std::string &identity);

    Cache(const Cache &) = delete;
    Cache &operator=(const Cache &) = delete;
    ~Cache();

    /// Differs between files, and between two states of one file.
    std::uint64_t serial() const { return serial_; }

    /// Null if the entry is gone. The type is part of an entry's name.
    template <class T>
    std::shared_ptr<T> find(const CacheKey &key)
    {
        return std::static_pointer_cast<T>(std::const_pointer_cast<void>(find_any(typeid(T), key)));
    }

    /// Evicts older entries to make room. A value larger than the whole budget is not kept.
    template <class T>
    void insert(const CacheKey &key, std::shared_ptr<T> value, std::size_t bytes)
    {
        insert_any(typeid(T), key, std::move(value), bytes);
    }

    /// The entry, or else a new one from `make`. A T tells its size by bytes().
    template <class T, class Make>
    std::shared_ptr<const T> find_or_make(const CacheKey &key, Make &&make)
    {
        if (auto known = find<const T>(key))
            return known;
        auto fresh = std::make_shared<const T>(make());
        insert(key, fresh, fresh->bytes());
        return fresh;
    }

    template <class T>
    void erase(const CacheKey &key)
    {
        erase_any(typeid(T), key);
    }

    /// One T for all who ask with this key. It is not an entry, and lasts while any of them holds
    /// it.
    template <class T, class... Arguments>
    std::shared_ptr<T> share(const CacheKey &key, const Arguments &...arguments)
    {
        const std::lock_guard lock(shared_mutex_);
        std::erase_if(shared_, [](const auto &held) { return held.second.expired(); });
        std::weak_ptr<void> &known = shared_[{typeid(T), key.bytes()}];
        std::shared_ptr<T> value = std::static_pointer_cast<T>(known.lock());
        if (!value)
            known = value = std::make_shared<T>(arguments...);
        return value;
    }

  private:
    Cache();
    std::shared_ptr<const void> find_any(std::type_index type, const CacheKey &key) const;
    void insert_any(std::type_index type, const CacheKey &key, std::shared_ptr<const void> value,
                    std::size_t bytes) const;
    void erase_any(std::type_index type, const CacheKey &key) const;

    std::uint64_t serial_;
    std::string identity_;
    std::mutex shared_mutex_;
    std::map<std::pair<std::type_index, std::string>, std::weak_ptr<void>> shared_;
};

} // namespace s5l1b
