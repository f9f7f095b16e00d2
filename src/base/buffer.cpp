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
        total_ += capacity;
        release_surplus();
        blocks_.push_back({data, capacity});
    }

    void change_limit(std::size_t more, std::size_t less)
    {
        const std::lock_guard lock(mutex_);
        blocks_.reserve((limit_ + more) / kGranule); // so that giving can't fail
        limit_ = limit_ + more - less;
        release_surplus();
    }

  private:
    Spares() { blocks_.reserve(kSpareLimit / kGranule); }

    void release_surplus()
    {
        for (; total_ > limit_; blocks_.erase(blocks_.begin()))
        {
            total_ -= blocks_.front().size;
            release(blocks_.front().data, blocks_.front().size);
        }
    }

    struct Block
    {
        std::byte *data;
        std::size_t size;
    };
    std::mutex mutex_;
    std::vector<Block> blocks_;
    std::size_t total_ = 0;
    std::size_t limit_ = kSpareLimit;
};

bool is_recycled(std::size_t size)
{
    return size >= kGranule && size <= kSpareLimit / 3 * 2;
}

} // namespace

MoreSpares::MoreSpares(std::size_t bytes) : bytes_(bytes)
{
    Spares::shared().change_limit(bytes_, 0);
}

MoreSpares::~MoreSpares()
{
    Spares::shared().change_limit(0, bytes_);
}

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
