#include "base/buffer.h"

#include "base/arithmetic.h"

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <new>
#include <vector>

// Large blocks come straight from the system: malloc would keep them once freed, beyond the budget.
#ifdef __linux__
#include <sys/mman.h>
#ifndef __SANITIZE_ADDRESS__
#define S5L1B_MAPS_BLOCKS
#endif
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

std::byte *allocate(std::size_t size)
{
#ifdef S5L1B_MAPS_BLOCKS
    if (size >= kGranule)
    {
        // A small block is about to be filled, and one fault for all its pages is quicker.
        const int populate = size < kWorthHugePages / 4 ? MAP_POPULATE : 0;
        void *const data = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | populate, -1, 0);
        if (data == MAP_FAILED)
            throw std::bad_alloc();
        if (size >= kWorthHugePages)
            madvise(data, size, MADV_HUGEPAGE);
        return static_cast<std::byte *>(data);
    }
#endif
    return static_cast<std::byte *>(::operator new(size));
}

void release(std::byte *data, [[maybe_unused]] std::size_t size)
{
#ifdef S5L1B_MAPS_BLOCKS
    if (size >= kGranule)
        return void(munmap(data, size));
#endif
    ::operator delete(data);
}

/// Freed blocks, newest last.
struct Spares
{
    struct Block
    {
        std::byte *data;
        std::size_t size;
    };

    Spares() { blocks.reserve(limit / kGranule); } // so that freeing can't fail

    void release_surplus()
    {
        for (; total > limit; blocks.erase(blocks.begin()))
        {
            total -= blocks.front().size;
            release(blocks.front().data, blocks.front().size);
        }
    }

    std::mutex mutex;
    std::vector<Block> blocks;
    std::size_t total = 0;
    std::size_t limit = kSpareLimit;
};

Spares &spares()
{
    static auto *const instance = new Spares; // never destroyed: hosts close files at exit
    return *instance;
}

std::byte *take_spare(std::size_t capacity)
{
    Spares &all = spares();
    const std::lock_guard lock(all.mutex);
    const auto found =
        std::ranges::find(all.blocks.rbegin(), all.blocks.rend(), capacity, &Spares::Block::size);
    if (found == all.blocks.rend())
        return nullptr;
    std::byte *const data = found->data;
    all.blocks.erase(std::next(found).base());
    all.total -= capacity;
    return data;
}

bool is_recycled(std::size_t size)
{
    return size >= kGranule && size <= kSpareLimit / 3 * 2;
}

} // namespace

MoreSpares::MoreSpares(std::size_t bytes) : bytes_(bytes)
{
    const std::lock_guard lock(spares().mutex);
    spares().blocks.reserve((spares().limit + bytes_) / kGranule);
    spares().limit += bytes_;
}

MoreSpares::~MoreSpares()
{
    const std::lock_guard lock(spares().mutex);
    spares().limit -= bytes_;
    spares().release_surplus();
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

Bytes::Bytes(std::size_t size) : size_(size)
{
    const std::size_t capacity = is_recycled(size) ? ceil_div(size, kGranule) * kGranule : size;
    std::byte *const spare = is_recycled(size) ? take_spare(capacity) : nullptr;
    data_ = {spare != nullptr ? spare : allocate(capacity), Release{capacity}};
}

void Bytes::Release::operator()(std::byte *data) const
{
    if (!is_recycled(capacity))
        return release(data, capacity);
    const std::lock_guard lock(spares().mutex);
    spares().total += capacity;
    spares().release_surplus();
    spares().blocks.push_back({data, capacity});
}

} // namespace s5l1b
