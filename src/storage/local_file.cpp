#include "storage/local_file.h"

#include "base/text.h"
#include "storage/paths.h"

#include <cpl_conv.h>

#include <atomic>
#include <list>
#include <mutex>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

namespace s5l1b
{
namespace
{

constexpr const char *kLikelyCauseOnDisk = "the file was truncated or is not readable";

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
            throw Error(failed_read(offset, count, messages.cause(kLikelyCauseOnDisk)));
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

std::string version_of(const Status &status)
{
    return join({format_number(status.st_dev), format_number(status.st_ino),
                 format_number(status.st_size), format_number(since_1970(status.st_ctim).count())},
                " ");
}

/// A file changed just before `time` could change again within the same tick of its time stamp.
bool has_settled(const Status &status, std::chrono::system_clock::time_point time)
{
    const std::chrono::milliseconds tick(status.st_ctim.tv_nsec == 0 ? 3000 : 50);
    return time.time_since_epoch() - since_1970(status.st_ctim) > tick;
}

class DiskFile final : public ByteSource
{
  public:
    DiskFile(std::string path, VsiHandle handle, const Status &status)
        : path_(std::move(path)), at_open_(status), samples_(samples_of(handle))
    {
        keep(std::move(handle));
    }
    ~DiskFile() override
    {
        const std::lock_guard lock(pool().mutex);
        pool().files.remove(this);
    }

    std::uint64_t size() const override { return static_cast<std::uint64_t>(at_open_.st_size); }
    std::string version() const override { return version_of(at_open_); }
    std::string identity() const override { return had_settled_ ? version() : ""; }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const SharedHandle handle = handle_for_read();
        const bool is_done = read_at(*handle, offset, count, bytes);
        require_unchanged(*handle); // afterwards, so that no write slips in between
        if (!is_done)
            throw Error(failed_read(offset, count, kLikelyCauseOnDisk));
    }

  private:
    using SharedHandle = std::shared_ptr<const VsiHandle>; ///< which its readers keep open

    struct Pool
    {
        std::mutex mutex;
        std::list<const DiskFile *> files; ///< those with a handle, most recently read first
    };

    static Pool &pool()
    {
        static auto *const pool = new Pool; // never destroyed: hosts close files at exit
        return *pool;
    }

    SharedHandle keep(VsiHandle handle) const
    {
        constexpr rlim_t kMostHandles = 512; // which keeps the search short
        rlimit descriptors = {};
        getrlimit(RLIMIT_NOFILE, &descriptors);
        const rlim_t most = std::clamp<rlim_t>(descriptors.rlim_cur / 2, 1, kMostHandles);
        auto &[mutex, files] = pool();
        const std::lock_guard lock(mutex);
        files.remove(this); // another reader may have been quicker
        for (; files.size() >= most; files.pop_back())
            files.back()->handle_.reset();
        files.push_front(this);
        return handle_ = std::make_shared<VsiHandle>(std::move(handle));
    }

    [[noreturn]] void refuse(const std::string &what) const
    {
        throw TransferError(CPLGetFilename(path_.c_str()) + (" " + what));
    }

    SharedHandle handle_for_read() const
    {
        auto &[mutex, files] = pool();
        if (const std::lock_guard lock(mutex); handle_)
        {
            files.splice(files.begin(), files, std::ranges::find(files, this));
            return handle_;
        }
        try
        {
            VsiHandle handle = open_handle(path_);
            require_unchanged(handle);
            return keep(std::move(handle));
        }
        catch (const Error &error)
        {
            refuse(std::string("can no longer be opened: ") + error.what());
        }
    }

    void require_unchanged(const VsiHandle &handle) const
    {
        const std::optional<Status> now = status_of_handle(handle);
        if (!now || now->st_dev != at_open_.st_dev || now->st_ino != at_open_.st_ino)
            refuse("has been replaced since it was opened");
        if (now->st_size < at_open_.st_size)
            refuse("has been truncated since it was opened");
        // A writer can put back the time of modification, but not that of the last change. That
        // one also moves with the file's name, links, owner and permissions.
        const std::chrono::nanoseconds change = since_1970(now->st_ctim);
        if (now->st_size != at_open_.st_size ||
            since_1970(now->st_mtim) != since_1970(at_open_.st_mtim) ||
            (change != harmless_change_.load() && samples_of(handle) != samples_))
            refuse("has been changed since it was opened");
        harmless_change_ = change;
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
    bool had_settled_ = has_settled(at_open_, std::chrono::system_clock::now());
    mutable std::atomic<std::chrono::nanoseconds> harmless_change_{since_1970(at_open_.st_ctim)};
    std::size_t samples_;
    mutable SharedHandle handle_; ///< under the pool's lock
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

std::function<void()> watch_file(const std::string &path)
{
    const auto inode_of = [](const std::string &file)
    {
        VSIStatBufL status;
        return VSIStatL(file.c_str(), &status) == 0 ? std::optional(status.st_ino) : std::nullopt;
    };
    if (path.starts_with("/vsi"))
        return [] {};
    return [inode_of, file = absolute_path(path), inode = inode_of(path)]
    {
        if (inode_of(file) != inode)
            throw TransferError("the file has been removed or replaced since it was opened");
    };
}

bool is_being_written(const std::string &path)
{
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const bool is_locked = file >= 0 && flock(file, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (file >= 0)
        close(file);
    return is_locked;
}

std::string state_of([[maybe_unused]] const std::vector<std::string> &paths,
                     [[maybe_unused]] std::chrono::system_clock::time_point time)
{
    std::string state;
#ifdef __linux__
    for (const std::string &path : paths)
    {
        Status status = {};
        if (stat(path.c_str(), &status) != 0 || !has_settled(status, time))
            return "";
        state += version_of(status) + " ";
    }
#endif
    return state;
}

} // namespace s5l1b
