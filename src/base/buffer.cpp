#include "base/buffer.h"

#include "base/arithmetic.h"

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace s5l1b
{
namespace
{

constexpr std::size_t kGranule = 64 << 10;
[[maybe_unused]] constexpr std::size_t kWorthHugePages = 8 << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kSpareLimit = 0; // recycling would hide overruns
#else
constexpr std::size_t kSpareLimit = 12 << 20;
#endif

// Large blocks come straight from the system: malloc would keep them once freed, beyond the budget.
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
std::byte *allocate(std::size_t size)
{
    if (size < kGranule)
        return static_cast<std::byte *>(::operator new(size));
    // A small block is about to be filled, and one fault for all its pages is quicker.
    const int populate = size < kWorthHugePages / 4 ? MAP_POPULATE : 0;
    void *const data =
        mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | populate, -1, 0);
    if (data == MAP_FAILED)
        throw std::bad_alloc();
    if (size >= kWorthHugePages)
        madvise(data, size, MADV_HUGEPAGE);
    return static_cast<std::byte *>(data);
}

void release(std::byte *data, std::size_t size)
{
    if (size < kGranule)
        ::operator delete(data);
    else
        munmap(data, size);
}
#else
std::byte *allocate(std::size_t size)
{
    return static_cast<std::byte *>(::operator new(size));
}

void release(std::byte *data, std::size_t)
{
    ::operator delete(data);
}
#endif

/// Freed blocks, newest last.
class Spares
{
  public:
    static Spares &shared()
    {
        static auto *const spares = new Spares; // never destroyed: hosts close files at exit
        return *spares;
    }

    std::byte *take(std::size_t capacity)
    {
        const std::lock_guard lock(mutex_);
        const auto found = std::find_if(blocks_.rbegin(), blocks_.rend(),
                                        [&](const Block &block) { return block.size == capacity; });
        if (found == blocks_.rend())
            return nullptr;
        std::byte *const data = found->data;
        blocks_.erase(std::next(found).base());
        total_ -= capacity;
        return data;
    }

    void give(std::byte *data, std::size_t capacity)
    {
        const std::lock_guard lock(mutex_);
        for (total_ += capacity; total_ > kSpareLimit; blocks_.erase(blocks_.begin()))
        {
            total_ -= blocks_.front().size;
            release(blocks_.front().data, blocks_.front().size);
        }
        blocks_.push_back({data, capacity});
    }

  private:
    Spares() { blocks_.reserve(kSpareLimit / kGranule); }

    struct Block
    {
        std::byte *data;
        std::size_t size;
    };
    std::mutex mutex_;
    std::vector<Block> blocks_;
    std::size_t total_ = 0;
};

bool is_recycled(std::size_t size)
{
    return size >= kGranule && size <= kSpareLimit / 2;
}

} // namespace

void prefault([[maybe_unused]] std::byte *buffer, [[maybe_unused]] std::size_t size,
              [[maybe_unused]] std::size_t first, [[maybe_unused]] std::size_t last)
{
#ifdef MADV_POPULATE_WRITE
    constexpr std::size_t kPage = 2 << 20;
    const auto start = reinterpret_cast<std::uintptr_t>(buffer);
    for (std::size_t at = ceil_div(start + first, kPage) * kPage - start;
         at < last && at + kPage <= size; at += kPage)
        madvise(buffer + at, kPage, MADV_POPULATE_WRITE);
#endif
}

Bytes::Bytes(std::size_t size) : size_(size), capacity_(size)
{
    if (is_recycled(size))
    {
        capacity_ = ceil_div(size, kGranule) * kGranule;
        data_ = Spares::shared().take(capacity_);
    }
    if (data_ == nullptr)
        data_ = allocate(capacity_);
}

Bytes::~Bytes()
{
    if (is_recycled(capacity_))
        Spares::shared().give(data_, capacity_);
    else
        release(data_, capacity_);
}

} // namespace s5l1b
