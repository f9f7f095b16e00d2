#include "storage/archive/unpacked.h"

#include "base/cache.h"
#include "base/debug.h"
#include "base/job.h"
#include "base/text.h"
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
    std::map<std::uint64_t, Block> blocks; ///< by their ends
    std::uint64_t size = 0;
    std::atomic<std::size_t> bytes_in_memory = 0;
};

/// What the sources with one key share. All but `key` and `unpacking` is under the store's lock.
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

    /// Frees the contents for which `may_go` is true, up to `most`, the longest unused first.
    bool free(const std::function<bool(const Unpacking &)> &may_go, std::size_t most = SIZE_MAX)
    {
        const std::lock_guard lock(mutex);
        if (most < SIZE_MAX)
            held.sort([](const auto &a, const auto &b) { return a->last_use < b->last_use; });
        std::size_t freed = 0;
        std::size_t idle = 0;
        held.remove_if(
            [&](Unpacking *one)
            {
                if (freed == most || !may_go(*one))
                {
                    idle += one->sources == 0 ? one->content->bytes_in_memory.load() : 0;
                    return false;
                }
                ++freed;
                one->content.reset();
                forget_if_unused(*one);
                return true;
            });
        // What nobody has open must not crowd out the cache of those who read.
        offer_reserved(idle, [] { shared().free_closed(); });
        return freed > 0;
    }

    void free_closed()
    {
        free([](const Unpacking &one) { return one.sources == 0; });
    }

    void forget_if_unused(const Unpacking &one)
    {
        if (!one.content && one.sources == 0)
            by_key.erase(by_key.find(one.key));
    }

    Room room;
    std::mutex mutex;
    std::map<std::string, Unpacking> by_key; ///< those with content or a source
    std::list<Unpacking *> held;             ///< those with content
};

/// Finds room for a block of `packed`, and counts it if it is in memory.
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

std::shared_ptr<const Content> content_of(const PackedFile &packed)
{
    LongWork work;
    auto content = std::make_shared<Content>();
    const auto keep = [&](Bytes bytes)
    {
        work.step();
        return keep_block(std::move(bytes), packed, content->bytes_in_memory);
    };
    const auto unpack = packed.packing == Packing::Bzip2 ? unpack_bzip2 : unpack_deflated;
    for (Block &block : unpack(packed, keep))
    {
        content->size += block->size();
        content->blocks.emplace(content->size, std::move(block));
    }
    debug("inflated " + packed.name + " to " + format_number(content->size) + " bytes");
    return content;
}

class UnpackedSource final : public ByteSource
{
  public:
    UnpackedSource(PackedFile packed, const std::string &key) : packed_(std::move(packed))
    {
        const std::lock_guard lock(store().mutex);
        shared_ = &store().by_key[key];
        if (shared_->key.empty())
            shared_->key = key;
        ++shared_->sources;
    }
    UnpackedSource(const UnpackedSource &) = delete;
    UnpackedSource &operator=(const UnpackedSource &) = delete;
    ~UnpackedSource() override
    {
        if (const std::lock_guard lock(store().mutex); --shared_->sources == 0)
        {
            shared_->last_use = Clock::now();
            store().forget_if_unused(*shared_);
        }
        forget_old_unpackings();
    }

    void unpack() { packed_.size = content()->size; }

    std::uint64_t size() const override { return packed_.size; }
    Access access() const override { return at_hand() ? Access::Direct : Access::Packed; }
    std::string identity() const override { return "unpacked " + shared_->key; }
    bool is_unpacked() const override { return true; }

    void let_go() const override
    {
        store().free([&](const Unpacking &one) { return &one == shared_; });
    }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const std::shared_ptr<const Content> all = content();
        require_within(all->size, offset, count);
        for (std::size_t done = 0; done < count;)
        {
            const auto &[end, block] = *all->blocks.upper_bound(offset + done);
            const auto left = static_cast<std::size_t>(end - offset - done);
            block->read(block->size() - left, std::min(left, count - done), bytes + done);
            done += left;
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
        const std::shared_ptr<const Content> fresh = content_of(packed_);
        const std::lock_guard lock(store().mutex);
        store().held.push_back(shared_);
        return shared_->content = fresh;
    }

    PackedFile packed_;
    Unpacking *shared_;
};

} // namespace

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
    return known != store.by_key.end() && known->second.content;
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
    const std::uint64_t packed = VSIStatL(path.c_str(), &status) == 0 ? status.st_size : 0;
    const std::uint64_t size = 2 * packed; // noise packs by half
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
