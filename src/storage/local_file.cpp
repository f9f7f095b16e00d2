#include "storage/local_file.h"

#include "base/error.h"
#include "base/text.h"

#include <cpl_conv.h>

#include <algorithm>
#include <chrono>
#include <list>
#include <mutex>
#include <optional>

#ifdef __linux__
#include <sys/resource.h>
#include <sys/stat.h>
#endif

namespace s5l1b
{
namespace
{

/// A positional read needs no lock, and shares no file offset with a forked process.
class PlainFile final : public ByteSource
{
  public:
    explicit PlainFile(VsiHandle handle) : file_(std::move(handle)), size_(size_of_file(file_)) {}

    std::uint64_t size() const override { return size_; }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const HeldMessages messages;
        if (!read_at(file_, offset, count, bytes) || messages.has_failure())
            throw Error(failed_read(offset, count,
                                    messages.cause("the file was truncated or is not readable")));
    }

  private:
    VsiHandle file_;
    std::uint64_t size_;
};

#ifdef __linux__

using Status = struct stat;

std::optional<Status> status_of_handle(const VsiHandle &handle)
{
    const auto descriptor =
        reinterpret_cast<std::uintptr_t>(VSIFGetNativeFileDescriptorL(handle.get()));
    Status status = {};
    if (descriptor == 0 || fstat(static_cast<int>(descriptor), &status) != 0)
        return std::nullopt;
    return status;
}

std::chrono::nanoseconds since_1970(const timespec &time)
{
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

bool is_one_inode(const Status &a, const Status &b)
{
    return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/// The handles of the files that were read last. A reader keeps its own alive.
class HandlePool
{
  public:
    using Shared = std::shared_ptr<const VsiHandle>;

    static HandlePool &shared()
    {
        static auto *const pool = new HandlePool; // never destroyed: hosts close files at exit
        return *pool;
    }

    /// Null if it has been closed.
    Shared find(const void *owner)
    {
        const std::lock_guard lock(mutex_);
        const auto found = std::ranges::find(handles_, owner, &Entry::first);
        if (found == handles_.end())
            return nullptr;
        handles_.splice(handles_.begin(), handles_, found);
        return found->second;
    }

    Shared add(const void *owner, VsiHandle handle)
    {
        constexpr rlim_t kMostHandles = 512; // which keeps the search short
        rlimit descriptors = {};
        getrlimit(RLIMIT_NOFILE, &descriptors);
        const std::lock_guard lock(mutex_);
        while (!handles_.empty() &&
               handles_.size() >= std::min(descriptors.rlim_cur / 2, kMostHandles))
            handles_.pop_back();
        return handles_.emplace_front(owner, std::make_shared<VsiHandle>(std::move(handle))).second;
    }

    void remove(const void *owner)
    {
        const std::lock_guard lock(mutex_);
        handles_.remove_if([&](const Entry &entry) { return entry.first == owner; });
    }

  private:
    using Entry = std::pair<const void *, Shared>;

    std::mutex mutex_;
    std::list<Entry> handles_; // most recently used first
};

class DiskFile final : public ByteSource
{
  public:
    DiskFile(std::string path, VsiHandle handle, const Status &status)
        : path_(std::move(path)), at_open_(status), last_seen_(status), samples_(samples_of(handle))
    {
        HandlePool::shared().add(this, std::move(handle));
    }
    DiskFile(const DiskFile &) = delete;
    DiskFile &operator=(const DiskFile &) = delete;
    ~DiskFile() override { HandlePool::shared().remove(this); }

    std::uint64_t size() const override { return static_cast<std::uint64_t>(at_open_.st_size); }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        HandlePool::Shared handle = HandlePool::shared().find(this);
        if (!handle)
            handle = HandlePool::shared().add(this, open_again());
        const bool is_done = read_at(*handle, offset, count, bytes);
        require_unchanged(*handle); // afterwards, so that no write slips in between
        if (!is_done)
            throw Error(failed_read(offset, count, "the file was truncated or is not readable"));
    }

    std::string version() const override
    {
        return join({format_number(at_open_.st_dev), format_number(at_open_.st_ino),
                     format_number(size()), format_number(since_1970(at_open_.st_ctim).count())},
                    " ");
    }

    std::string identity() const override
    {
        // A file changed just now could change again within the same tick of its time stamp.
        const std::chrono::milliseconds tick(at_open_.st_ctim.tv_nsec == 0 ? 3000 : 50);
        return opened_at_.time_since_epoch() - since_1970(at_open_.st_ctim) > tick ? version() : "";
    }

  private:
    [[noreturn]] void refuse(const std::string &what) const
    {
        throw TransferError(CPLGetFilename(path_.c_str()) + (" " + what));
    }

    VsiHandle open_again() const
    {
        try
        {
            VsiHandle handle = open_handle(path_);
            require_unchanged(handle);
            return handle;
        }
        catch (const Error &error)
        {
            refuse(std::string("can no longer be opened: ") + error.what());
        }
    }

    void require_unchanged(const VsiHandle &handle) const
    {
        if (const std::optional<Status> now = status_of_handle(handle);
            !now || !is_one_inode(*now, at_open_) || now->st_size != at_open_.st_size ||
            since_1970(now->st_ctim) != since_1970(at_open_.st_ctim))
            require_harmless_change(handle);
    }

    void require_harmless_change(const VsiHandle &handle) const
    {
        const std::lock_guard lock(mutex_);
        const std::optional<Status> now = status_of_handle(handle);
        if (!now || !is_one_inode(*now, at_open_))
            refuse("has been replaced since it was opened");
        if (now->st_size < at_open_.st_size)
            refuse("has been truncated since it was opened");
        // A writer can put back the time of modification, but not that of the last change. That
        // one also moves with the file's name, links, owner and permissions.
        if (now->st_size != at_open_.st_size ||
            since_1970(now->st_mtim) != since_1970(at_open_.st_mtim) ||
            (since_1970(now->st_ctim) != since_1970(last_seen_.st_ctim) &&
             samples_of(handle) != samples_))
            refuse("has been changed since it was opened");
        last_seen_ = *now;
    }

    std::size_t samples_of(const VsiHandle &handle) const
    {
        constexpr std::size_t kSamples = 8;
        const auto length = static_cast<std::size_t>(std::min<std::uint64_t>(size(), 512));
        std::string bytes(kSamples * length, '\0');
        for (std::size_t n = 0; n < kSamples && length > 0; ++n)
            read_at(handle, (size() - length) * n / (kSamples - 1), length,
                    reinterpret_cast<std::byte *>(&bytes[n * length]));
        return std::hash<std::string>()(bytes);
    }

    std::string path_;
    Status at_open_;
    std::chrono::system_clock::time_point opened_at_ = std::chrono::system_clock::now();
    mutable std::mutex mutex_;
    mutable Status last_seen_;
    std::size_t samples_;
};

#endif

} // namespace

std::unique_ptr<ByteSource> local_file([[maybe_unused]] std::string path, VsiHandle handle)
{
#ifdef __linux__
    if (const auto status = path.starts_with("/vsi") ? std::nullopt : status_of_handle(handle))
        return std::make_unique<DiskFile>(std::move(path), std::move(handle), *status);
#endif
    return std::make_unique<PlainFile>(std::move(handle));
}

} // namespace s5l1b
