#include "storage/vsi_source.h"

#include "base/error.h"
#include "base/text.h"
#include "storage/read_ahead.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>
#include <cpl_vsi_error.h>
#include <cpl_vsi_virtual.h>

#include <chrono>
#include <mutex>
#include <tuple>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/stat.h>
#endif

namespace s5l1b
{
namespace
{

/// Holds back GDAL's messages, which on a worker thread would bypass the host's handler, so that
/// they can become part of our one error.
class HeldMessages
{
  public:
    HeldMessages()
    {
        CPLErrorReset();
        VSIErrorReset();
    }

    static std::string cause()
    {
        const std::string vsi = VSIGetLastErrorMsg();
        return vsi.empty() ? CPLGetLastErrorMsg() : vsi;
    }

  private:
    CPLErrorStateBackuper earlier_state_;
    CPLErrorHandlerPusher quiet_{CPLQuietErrorHandler};
};

bool is_archive_member(const std::string &path)
{
    return starts_with(path, "/vsizip/") || starts_with(path, "/vsitar/") ||
           starts_with(path, "/vsigzip/");
}

/// `path`, or the start of the name of the /vsi archive round it. "/" for a plain archive.
std::string outermost_prefix(std::string path)
{
    if (!is_archive_member(path))
        return path;
    while (is_archive_member(path))
        path = "/" + path.substr(std::min(path.size(), path.find("vsi", 2)));
    for (const char *end : {"}", ".zip", ".tar", ".tgz"})
        path.resize(std::min(path.size(), to_lower(path).find(end)));
    return path;
}

/// GDAL caches the part of a response that did arrive, which would fail every retry.
void forget_cached_responses(const std::string &path)
{
    if (is_on_server(path))
        VSICurlPartialClearCache(outermost_prefix(path).c_str());
}

VSIVirtualHandle &as_virtual(const VsiHandle &handle)
{
    return *reinterpret_cast<VSIVirtualHandle *>(handle.get());
}

VsiHandle open_handle(const std::string &path)
{
    const HeldMessages messages;
    if (VSIStatBufL status; !starts_with(path, "/vsi") && VSIStatL(path.c_str(), &status) == 0 &&
                            VSI_ISDIR(status.st_mode))
        throw Error("this is a directory, not a file");
    if (VSILFILE *const file = VSIFOpenExL(path.c_str(), "rb", TRUE))
        return {file, VSIFCloseL};
    std::string cause = HeldMessages::cause();
    if (starts_with(cause, path + ": "))
        cause.erase(0, path.size() + 2);
    forget_cached_responses(path);
    throw Error(cause.empty() ? "No such file or directory" : cause);
}

std::uint64_t size_of_file(const VsiHandle &handle)
{
    const HeldMessages messages;
    if (VSIFSeekL(handle.get(), 0, SEEK_END) != 0)
        throw Error("cannot find the end of the file: " + HeldMessages::cause());
    return VSIFTellL(handle.get());
}

std::string failed_read(std::uint64_t offset, std::size_t count, const char *likely_cause)
{
    const std::string cause = HeldMessages::cause();
    return "cannot read " + format_number(count) + " bytes at offset " + format_number(offset) +
           ": " + (cause.empty() ? likely_cause : cause);
}

/// A file on a disk or in memory. A positional read needs no lock, and shares no file offset with
/// a forked process.
class DirectSource final : public ByteSource
{
  public:
    DirectSource(std::string path, VsiHandle handle)
        : path_(std::move(path)), file_(std::move(handle)), size_(size_of_file(file_))
    {
    }

    std::uint64_t size() const override { return size_; }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const HeldMessages messages;
        if (as_virtual(file_).PRead(bytes, count, offset) != count)
            throw Error(failed_read(offset, count, "the file was truncated or is not readable"));
    }

    std::string identity() const override
    {
#ifdef __linux__
        using namespace std::chrono;
        const auto descriptor =
            reinterpret_cast<std::uintptr_t>(VSIFGetNativeFileDescriptorL(file_.get()));
        struct stat status = {};
        if (starts_with(path_, "/vsi") || descriptor == 0 ||
            fstat(static_cast<int>(descriptor), &status) != 0)
            return {};
        // A file changed just now could change again within the same tick of its time stamp.
        const nanoseconds changed =
            seconds(status.st_ctim.tv_sec) + nanoseconds(status.st_ctim.tv_nsec);
        const milliseconds tick(status.st_ctim.tv_nsec == 0 ? 3000 : 50);
        if (system_clock::now().time_since_epoch() - changed > tick)
            return join({format_number(status.st_dev), format_number(status.st_ino),
                         format_number(status.st_size), format_number(changed.count())},
                        " ");
#endif
        return {};
    }

  private:
    std::string path_;
    VsiHandle file_;
    std::uint64_t size_;
};

/// The configuration options of one moment. A handle takes its keys from them as it is opened.
class ConfigSnapshot
{
  public:
    ConfigSnapshot() : options_(CPLGetConfigOptions())
    {
        overlay(options_, CPLStringList(CPLGetThreadLocalConfigOptions()));
    }

    VsiHandle open(const std::string &path) const
    {
        struct Restorer
        {
            CPLStringList callers{CPLGetThreadLocalConfigOptions()};
            ~Restorer() { CPLSetThreadLocalConfigOptions(callers.List()); }
        } restorer;
        CPLStringList merged(CPLGetThreadLocalConfigOptions());
        overlay(merged, options_);
        CPLSetThreadLocalConfigOptions(merged.List());
        return open_handle(path);
    }

  private:
    static void overlay(CPLStringList &list, const CPLStringList &over)
    {
        list.Assign(CSLMerge(list.StealList(), over.List()));
    }

    CPLStringList options_;
};

/// A file on a server, with a handle for each request in flight, or one in an archive.
class CostlySource final : public ByteSource
{
  public:
    CostlySource(std::string path, VsiHandle handle)
        : path_(std::move(path)), size_(size_of_file(handle)),
          access_(as_virtual(handle).HasPRead() ? Access::Remote : Access::Serial)
    {
        idle_.push_back(std::move(handle));
    }

    std::uint64_t size() const override { return size_; }
    Access access() const override { return access_; }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        std::unique_lock turn(turn_, std::defer_lock);
        if (access_ == Access::Serial)
            turn.lock();
        try
        {
            read_through_a_handle(offset, count, bytes);
        }
        catch (const Error &error)
        {
            forget_cached_responses(path_);
            if (is_on_server(path_))
                throw TransferError(error.what());
            throw;
        }
    }

  private:
    void read_through_a_handle(std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        VsiHandle handle = take();
        const HeldMessages messages;
        // A positional read passes GDAL's cache by, but is not retried as the user may have asked.
        const bool is_done = (access_ == Access::Remote && count > kLargestCachedRead &&
                              as_virtual(handle).PRead(bytes, count, offset) == count) ||
                             (VSIFSeekL(handle.get(), offset, SEEK_SET) == 0 &&
                              VSIFReadL(bytes, 1, count, handle.get()) == count);
        if (is_done || !is_archive_member(path_)) // whose handle stays failed
            give_back(std::move(handle));
        if (!is_done)
            throw Error(
                failed_read(offset, count, "the transfer failed, or the download is incomplete"));
    }

    VsiHandle take() const
    {
        if (VsiHandle idle = take_idle())
            return idle;
        VsiHandle fresh = config_at_open_.open(path_);
        if (size_of_file(fresh) != size_)
            throw Error("the file has been replaced since it was opened");
        return fresh;
    }

    VsiHandle take_idle() const
    {
        const std::lock_guard lock(mutex_);
        // A forked child would share its file offset with its parent. The inherited handles are
        // left open, since closing one moves that offset too.
        if (const int now = CPLGetCurrentProcessID(); std::exchange(process_, now) != now)
            for (; !idle_.empty(); idle_.pop_back())
                std::ignore = idle_.back().release();
        if (idle_.empty())
            return {nullptr, VSIFCloseL};
        VsiHandle last = std::move(idle_.back());
        idle_.pop_back();
        return last;
    }

    void give_back(VsiHandle handle) const
    {
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(handle));
    }

    std::string path_;
    std::uint64_t size_;
    Access access_;
    ConfigSnapshot config_at_open_; ///< the caller may have withdrawn its keys by the time it reads
    mutable std::mutex turn_;
    mutable std::mutex mutex_;
    mutable std::vector<VsiHandle> idle_;
    mutable int process_ = CPLGetCurrentProcessID();
};

} // namespace

std::unique_ptr<ByteSource> open_vsi_source(const std::string &path, VsiHandle handle)
{
    if (!handle)
        handle = open_handle(path);
    if (VSIIsLocal(path.c_str()) && as_virtual(handle).HasPRead())
        return std::make_unique<DirectSource>(path, std::move(handle));
    return std::make_unique<CostlySource>(path, std::move(handle));
}

bool is_on_server(const std::string &path)
{
    return !VSIIsLocal(outermost_prefix(path).c_str());
}

Inheritance thread_local_options()
{
    const auto options = std::make_shared<const CPLStringList>(CPLGetThreadLocalConfigOptions());
    return [options] { CPLSetThreadLocalConfigOptions(options->List()); };
}

std::string absolute_path(const std::string &path)
{
    for (const std::string prefix : {"/vsizip/{", "/vsitar/{", "/vsizip/", "/vsitar/", "/vsigzip/"})
        if (starts_with(path, prefix) && !starts_with(path, prefix + "vsi"))
            return prefix + absolute_path(path.substr(prefix.size()));
    if (CPLIsFilenameRelative(path.c_str()) == FALSE)
        return path;
    const std::unique_ptr<char, void (*)(void *)> directory(CPLGetCurrentDir(), VSIFree);
    return directory ? directory.get() + ("/" + path) : path;
}

} // namespace s5l1b
