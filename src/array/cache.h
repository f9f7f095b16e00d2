#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

namespace s5l1b
{

/// The bytes that everything cached may take, in all open files together.
std::size_t cache_budget();
void set_cache_budget(std::size_t bytes);

/// A clock that ticks with each use of the cache.
std::uint64_t cache_time();
/// The size of the entries, of any file, that were stored or found after `time`.
std::size_t cache_bytes_used_since(std::uint64_t time);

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

    /// Null if the entry is gone. A key must always be used with the same T.
    template <class T>
    std::shared_ptr<T> find(const std::string &key)
    {
        return std::static_pointer_cast<T>(std::const_pointer_cast<void>(find_any(key)));
    }

    /// Evicts older entries to make room. A value larger than the whole budget is not kept.
    void insert(const std::string &key, std::shared_ptr<const void> value, std::size_t bytes);
    void erase(const std::string &key);

  private:
    Cache() = default;
    std::shared_ptr<const void> find_any(const std::string &key);
};

} // namespace s5l1b
