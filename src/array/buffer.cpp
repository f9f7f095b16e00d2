#include "array/buffer.h"

#include "array/window.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace s5l1b
{
namespace
{

constexpr std::size_t kGranule = 64 << 10;
constexpr std::size_t kHugePage = 2 << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kSpareLimit = 0; // recycling would hide overruns
#else
constexpr std::size_t kSpareLimit = 12 << 20;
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
            std::free(blocks_.front().data);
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

void prefer_huge_pages([[maybe_unused]] std::byte *data, [[maybe_unused]] std::size_t size)
{
#ifdef __linux__
    const std::size_t lead = kHugePage - reinterpret_cast<std::uintptr_t>(data) % kHugePage;
    madvise(data + lead, (size - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

} // namespace

Bytes::Bytes(std::size_t size) : size_(size), capacity_(size)
{
    if (is_recycled(size))
    {
        capacity_ = ceil_div(size, kGranule) * kGranule;
        data_ = Spares::shared().take(capacity_);
    }
    if (data_ == nullptr)
        data_ = static_cast<std::byte *>(std::malloc(std::max<std::size_t>(capacity_, 1)));
    if (data_ == nullptr)
        throw std::bad_alloc();
    if (size >= 8 * kHugePage)
        prefer_huge_pages(data_, size);
}

Bytes::~Bytes()
{
    if (is_recycled(capacity_))
        Spares::shared().give(data_, capacity_);
    else
        std::free(data_);
}

} // namespace s5l1b
