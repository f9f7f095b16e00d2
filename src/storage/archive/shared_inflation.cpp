#include "storage/archive/shared_inflation.h"

#include "base/cache.h"
#include "base/text.h"
#include "storage/archive/recent_spans.h"

#include <algorithm>
#include <chrono>
#include <list>
#include <map>

namespace s5l1b
{
namespace
{

using SharedFile = std::shared_ptr<const InflatedFile>;

class Inflations
{
  public:
    static Inflations &shared()
    {
        static auto *const all = new Inflations; // never destroyed: hosts close files at exit
        return *all;
    }

    SharedFile find(const std::string &key)
    {
        const std::lock_guard lock(mutex_);
        const auto found = files_.find(key);
        return found != files_.end() ? found->second.lock() : nullptr;
    }

    /// `fresh`, unless there is one already.
    SharedFile add(const std::string &key, SharedFile fresh)
    {
        const std::lock_guard lock(mutex_);
        std::erase_if(files_, [](const auto &entry) { return entry.second.expired(); });
        if (SharedFile known = files_[key].lock())
        {
            offer_idle_memory();
            return known;
        }
        files_[key] = fresh;
        return fresh;
    }

    void keep_closed(SharedFile file)
    {
        std::list<Closed> entry;
        entry.push_back({std::move(file), Clock::now()});
        const std::lock_guard lock(mutex_);
        closed_.remove_if([&](const Closed &old) { return old.file == entry.front().file; });
        closed_.splice(closed_.begin(), entry);
        if (closed_.front().is_idle())
            forget_recent_spans(closed_.front().file.get());
    }

    enum class Forget
    {
        Surplus,
        InMemory,
        All
    };

    /// Whether any room has become free.
    bool forget_closed(Forget which)
    {
        std::list<Closed> forgotten; // freed outside the lock
        const std::lock_guard lock(mutex_);
        while (!closed_.empty() && (which == Forget::All || has_too_many_closed()))
            forgotten.splice(forgotten.end(), closed_, std::prev(closed_.end()));
        for (auto next = closed_.begin(); which == Forget::InMemory && next != closed_.end();)
            if (const auto old = next++; old->is_idle() && old->file->bytes_in_memory() > 0)
                forgotten.splice(forgotten.end(), closed_, old);
        offer_idle_memory();
        return std::ranges::any_of(forgotten, &Closed::is_idle);
    }

  private:
    using Clock = std::chrono::steady_clock;

    struct Closed
    {
        SharedFile file;
        Clock::time_point time;

        bool is_idle() const { return file.use_count() == 1; }
    };

    /// What nobody has open must not crowd out the cache of those who read.
    void offer_idle_memory() const
    {
        std::size_t bytes = 0;
        for (const Closed &old : closed_)
            bytes += old.is_idle() ? old.file->bytes_in_memory() : 0;
        offer_reserved(bytes, [] { shared().forget_closed(Forget::InMemory); });
    }

    bool has_too_many_closed() const
    {
        constexpr std::size_t kFewest = 2; // a granule and its irradiance, however large
        constexpr std::size_t kMost = 16;
        constexpr std::uint64_t kMostBytes = 1 << 30;
        std::uint64_t bytes = 0;
        for (const Closed &old : closed_)
            bytes += old.file->size();
        return Clock::now() - closed_.back().time > std::chrono::minutes(1) ||
               closed_.size() > (bytes > kMostBytes ? kFewest : kMost);
    }

    std::mutex mutex_;
    std::map<std::string, std::weak_ptr<const InflatedFile>> files_;
    std::list<Closed> closed_; // the last first
};

/// One open of an inflated file.
class InflatedSource final : public ByteSource
{
  public:
    InflatedSource(SharedFile file, std::string key) : file_(std::move(file)), key_(std::move(key))
    {
    }
    InflatedSource(const InflatedSource &) = delete;
    InflatedSource &operator=(const InflatedSource &) = delete;
    ~InflatedSource() override
    {
        if (!key_.empty() && file_->is_verified())
            Inflations::shared().keep_closed(std::move(file_));
        forget_old_inflations();
    }

    std::uint64_t size() const override { return file_->size(); }
    Access access() const override { return file_->access(); }
    std::string identity() const override { return key_; }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        file_->read(offset, count, bytes);
    }
    bool read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        return file_->read_if_at_hand(offset, count, bytes);
    }

  private:
    SharedFile file_;
    std::string key_;
};

/// With the content's CRC in it, it tells apart even two archives of one version.
std::string inflation_key(const PackedFile &packed, const std::string &version)
{
    return join({"inflated", format_number(packed.crc), format_number(packed.size), version}, " ");
}

} // namespace

std::unique_ptr<ByteSource> shared_inflation(PackedFile packed, const std::string &version)
{
    std::string key = inflation_key(packed, version);
    const bool is_told_apart =
        packed.format == Inflater::Format::Raw || !packed.bytes->identity().empty();
    const std::uint32_t crc = packed.crc;
    const auto make_room = []
    { return Inflations::shared().forget_closed(Inflations::Forget::All); };
    const auto fresh = std::make_shared<const InflatedFile>(std::move(packed), make_room);
    SharedFile file = Inflations::shared().add(key, fresh);
    if (!is_told_apart && file->crc() != crc) // a gzip's last CRC may be of a part of it only
        return std::make_unique<InflatedSource>(fresh, "");
    return std::make_unique<InflatedSource>(std::move(file), std::move(key));
}

bool is_inflated(const PackedFile &packed, const std::string &version)
{
    const SharedFile file = Inflations::shared().find(inflation_key(packed, version));
    return file && file->is_verified();
}

void forget_old_inflations()
{
    Inflations::shared().forget_closed(Inflations::Forget::Surplus);
}

} // namespace s5l1b
