#include "storage/archive/unpacked.h"

#include "base/cache.h"
#include "base/debug.h"
#include "base/job.h"
#include "base/parallel.h"
#include "base/text.h"
#include "storage/archive/bzip2.h"
#include "storage/archive/damaged_archive.h"
#include "storage/archive/inflater.h"
#include "storage/vsi_handle.h"

#include <array>
#include <list>

namespace s5l1b
{
namespace
{

using Clock = std::chrono::steady_clock;

struct Content
{
    std::vector<Block> blocks;
    std::vector<std::uint64_t> ends; ///< of each block
    std::size_t bytes_in_memory = 0;
};

/// What the sources with one key share. All but `unpacking` is under the store's lock.
struct Unpacking
{
    std::string key;
    std::mutex unpacking;
    std::shared_ptr<const Content> content;
    Clock::time_point last_use;
    std::size_t sources = 0;
    std::shared_ptr<int> readers = std::make_shared<int>(); ///< each has a copy
};

std::size_t memory_for_files()
{
    return whole_cache_budget() / 2;
}

struct UnpackedStore
{
    static UnpackedStore &shared()
    {
        static auto *const store = new UnpackedStore; // never destroyed: hosts close files at exit
        return *store;
    }

    /// Frees the contents for which `may_go` is true, or only the one that was used longest ago.
    bool free(const std::function<bool(const Unpacking &)> &may_go, std::size_t most = SIZE_MAX)
    {
        const std::lock_guard lock(mutex);
        if (most < SIZE_MAX)
            held.sort([](const auto &a, const auto &b) { return a->last_use < b->last_use; });
        std::size_t freed = 0;
        std::size_t idle = 0;
        held.remove_if(
            [&](const std::shared_ptr<Unpacking> &one)
            {
                if (freed < most && may_go(*one))
                    ++freed, one->content.reset();
                if (!one->content && one->sources == 0)
                    by_key.erase(one->key);
                idle += one->content && one->sources == 0 ? one->content->bytes_in_memory : 0;
                return !one->content;
            });
        // What nobody has open must not crowd out the cache of those who read.
        offer_reserved(idle, [] { shared().free_closed(); });
        return freed > 0;
    }

    void free_closed()
    {
        free([](const Unpacking &one) { return one.sources == 0; });
    }

    Room room;
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<Unpacking>> by_key;
    std::list<std::shared_ptr<Unpacking>> held; ///< those with content
};

/// Finds room for a block of a file of about `size` bytes, and counts it if it is in memory.
Block keep_block(Bytes bytes, const PackedFile &packed, std::atomic<std::size_t> &in_memory)
{
    UnpackedStore &store = UnpackedStore::shared();
    const auto fits_within = [&](std::uint64_t limit)
    {
        return std::max<std::uint64_t>(packed.size, store.room.bytes_in_memory() + bytes.size()) <=
               limit;
    };
    if (!fits_within(memory_for_files()))
        store.free_closed();
    while (!fits_within(memory_for_files()))
    {
        if (Block block = store.room.keep_in_file(bytes))
            return block;
        if (store.free([](const Unpacking &one) { return one.readers.use_count() == 1; }, 1))
            continue;
        // What is being read must be somewhere, even past the budget.
        static const auto most = static_cast<std::uint64_t>(CPLGetUsablePhysicalRAM() / 4);
        if (store.room.bytes_in_memory() > std::max<std::uint64_t>(most, whole_cache_budget()))
            throw BadRequest("there is no room to unpack " + packed.name +
                             "; raise S5L1B_TMP_MAX, or set CPL_TMPDIR to a folder with room");
        break;
    }
    in_memory += bytes.size();
    return store.room.keep_in_memory(std::move(bytes));
}

std::vector<Block> inflate_blocks(const PackedFile &packed, const std::function<Block(Bytes)> &keep)
{
    constexpr std::size_t kBlockBytes = 8 << 20; // which gets large pages
    const bool is_in_zip = packed.packing == Packing::Deflate;
    const auto inflate = inflating(packed);
    std::vector<Block> blocks;
    std::uint64_t size = 0;
    std::uint32_t crc = 0;
    const auto add = [&](Bytes bytes)
    {
        require_unpackable(packed.name, size += bytes.size());
        if (is_in_zip && size > packed.size)
            throw DamagedArchive(packed.name + " inflates past its declared size of " +
                                 format_number(packed.size) + " bytes");
        crc = is_in_zip ? add_to_crc(crc, bytes) : 0;
        blocks.push_back(keep(std::move(bytes)));
    };
    Bytes bytes =
        inflate(static_cast<std::size_t>(std::min<std::uint64_t>(packed.size + 1, kBlockBytes)));
    // While one thread inflates a block, another checks and keeps the one before.
    for (Bytes next; bytes.size() > 0; std::swap(bytes, next))
        parallel_for(2, bytes.size() == kBlockBytes ? Job::threads() : 1,
                     [&](std::size_t task)
                     {
                         if (task == 0)
                             next = inflate(kBlockBytes);
                         else
                             add(std::move(bytes));
                     });
    if (is_in_zip && (crc != packed.crc || size != packed.size))
        throw DamagedArchive(packed.name + (size == packed.size
                                                ? " fails its CRC check"
                                                : " inflates to less than its declared size"));
    return blocks;
}

Content content_of(const PackedFile &packed)
{
    LongWork work;
    std::atomic<std::size_t> in_memory = 0;
    const auto keep = [&](Bytes bytes)
    {
        work.step();
        return keep_block(std::move(bytes), packed, in_memory);
    };
    Content content;
    content.blocks = packed.packing == Packing::Bzip2 ? unpack_bzip2(packed, keep)
                                                      : inflate_blocks(packed, keep);
    content.bytes_in_memory = in_memory;
    std::uint64_t size = 0;
    for (const Block &block : content.blocks)
        content.ends.push_back(size += block->size());
    debug("inflated " + packed.name + " to " + format_number(size) + " bytes");
    return content;
}

class UnpackedSource final : public ByteSource
{
  public:
    UnpackedSource(PackedFile packed, std::string key)
        : packed_(std::move(packed)), key_(std::move(key))
    {
        const std::lock_guard lock(store().mutex);
        std::weak_ptr<Unpacking> &known = store().by_key[key_];
        shared_ = known.lock();
        if (!shared_)
            known = shared_ = std::make_shared<Unpacking>();
        shared_->key = key_;
        ++shared_->sources;
    }
    UnpackedSource(const UnpackedSource &) = delete;
    UnpackedSource &operator=(const UnpackedSource &) = delete;
    ~UnpackedSource() override
    {
        if (const std::lock_guard lock(store().mutex); --shared_->sources == 0)
        {
            shared_->last_use = Clock::now();
            if (!shared_->content)
                store().by_key.erase(key_);
        }
        forget_old_unpackings();
    }

    void unpack()
    {
        const std::shared_ptr<const Content> all = content();
        packed_.size = all->ends.empty() ? 0 : all->ends.back();
    }

    std::uint64_t size() const override { return packed_.size; }
    Access access() const override { return at_hand() ? Access::Direct : Access::Packed; }
    std::string identity() const override { return "unpacked " + key_; }

    bool is_unpacked() const override { return true; }

    void let_go() const override
    {
        store().free([&](const Unpacking &one) { return &one == shared_.get(); });
    }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const std::shared_ptr<const Content> all = content();
        require_within(all->ends.empty() ? 0 : all->ends.back(), offset, count);
        for (auto end = std::ranges::upper_bound(all->ends, offset); count > 0; ++end)
        {
            const Block &block = all->blocks[static_cast<std::size_t>(end - all->ends.begin())];
            const auto length =
                static_cast<std::size_t>(std::min<std::uint64_t>(count, *end - offset));
            block->read(offset - (*end - block->size()), length, bytes);
            offset += length, bytes += length, count -= length;
        }
    }

  private:
    static UnpackedStore &store() { return UnpackedStore::shared(); }

    std::shared_ptr<const Content> at_hand() const
    {
        // A thread's last two stay whatever the room: a granule, and its irradiance.
        thread_local std::array<std::shared_ptr<int>, 2> last_read;
        const std::lock_guard lock(store().mutex);
        if (last_read[0] != shared_->readers)
        {
            last_read = {shared_->readers, last_read[0]};
            shared_->last_use = Clock::now();
        }
        return shared_->content;
    }

    std::shared_ptr<const Content> content() const
    {
        if (std::shared_ptr<const Content> known = at_hand())
            return known;
        const std::lock_guard turn(shared_->unpacking);
        if (std::shared_ptr<const Content> known = at_hand())
            return known;
        const auto fresh = std::make_shared<const Content>(content_of(packed_));
        const std::lock_guard lock(store().mutex);
        store().held.push_back(shared_);
        return shared_->content = fresh;
    }

    PackedFile packed_;
    std::string key_;
    std::shared_ptr<Unpacking> shared_;
};

} // namespace

std::function<Bytes(std::size_t)> inflating(const PackedFile &packed)
{
    using enum Inflater::Format;
    if (packed.deflate64_path.empty())
        return std::bind_front(&Inflater::inflate,
                               std::make_shared<Inflater>(
                                   *packed.bytes, packed.packing == Packing::Gzip ? Gzip : Raw));
    // A GDAL that lacks the method says so.
    return
        [file = std::make_shared<VsiHandle>(open_handle(packed.deflate64_path))](std::size_t count)
    {
        const HeldMessages messages;
        Bytes bytes(count);
        bytes.truncate(VSIFReadL(bytes.data(), 1, count, file->get()));
        if (messages.has_failure())
            throw DamagedArchive(messages.first_failure());
        return bytes;
    };
}

std::unique_ptr<ByteSource> unpacked(PackedFile packed, const std::string &key)
{
    require_unpackable(packed.name, packed.size);
    auto source = std::make_unique<UnpackedSource>(std::move(packed), key);
    forget_old_unpackings();
    source->unpack();
    return source;
}

bool is_unpacked(const std::string &key)
{
    UnpackedStore &store = UnpackedStore::shared();
    const std::lock_guard lock(store.mutex);
    const auto known = store.by_key.find(key);
    const std::shared_ptr<Unpacking> one =
        known != store.by_key.end() ? known->second.lock() : nullptr;
    return one && one->content;
}

void forget_old_unpackings()
{
    const Clock::time_point old = Clock::now() - std::chrono::minutes(1);
    UnpackedStore::shared().free([=](const Unpacking &one)
                                 { return one.sources == 0 && one.last_use < old; });
}

std::size_t room_for_files_like(const std::string &path)
{
    const HeldMessages quiet; // its visit will say what is wrong
    VSIStatBufL status{};
    const bool has_size = VSIStatL(path.c_str(), &status) == 0;
    const auto size =
        has_size ? 2 * static_cast<std::uint64_t>(status.st_size) : 0; // noise packs by half
    constexpr std::uint64_t kModestFiles = 512 << 20;
    const std::uint64_t room = memory_for_files() + std::min(temporary_limit(), kModestFiles);
    return static_cast<std::size_t>(std::max<std::uint64_t>(1, room / (size + 1)));
}

void require_unpackable(const std::string &name, std::uint64_t size)
{
    constexpr std::uint64_t kMostGibibytes = 32;
    if (size > kMostGibibytes << 30)
        throw Error(name + " inflates past the limit of " + format_number(kMostGibibytes) + " GiB");
}

} // namespace s5l1b
