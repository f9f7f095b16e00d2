#include "vsi_source.h"

#include "base/error.h"
#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>
#include <cpl_vsi_error.h>
#include <cpl_vsi_virtual.h>

#include <chrono>
#include <mutex>
#include <tuple>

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

class VsiSource final : public ByteSource
{
  public:
    explicit VsiSource(std::string path) : path_(std::move(path)), file_(nullptr, VSIFCloseL)
    {
        const HeldMessages messages;
        if (VSIStatBufL status; !starts_with(path_, "/vsi") &&
                                VSIStatL(path_.c_str(), &status) == 0 && VSI_ISDIR(status.st_mode))
            throw Error("this is a directory, not a file");
        file_.reset(VSIFOpenExL(path_.c_str(), "rb", TRUE));
        if (!file_ || VSIFSeekL(file_.get(), 0, SEEK_END) != 0)
        {
            std::string cause = HeldMessages::cause();
            if (starts_with(cause, path_ + ": "))
                cause.erase(0, path_.size() + 2);
            throw Error(cause.empty() ? "No such file or directory" : cause);
        }
        size_ = VSIFTellL(file_.get());
        is_positional_ = VSIIsLocal(path_.c_str()) && handle().HasPRead();
    }

    std::uint64_t size() const override { return size_; }
    bool has_costly_reads() const override { return !is_positional_; }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        const HeldMessages messages;
        // A positional read needs no lock, and shares no file offset with a forked process.
        if ((is_positional_ ? handle().PRead(bytes, count, offset)
                            : seek_and_read(offset, count, bytes)) == count)
            return;
        const std::string cause = HeldMessages::cause();
        throw Error("cannot read " + format_number(count) + " bytes at offset " +
                    format_number(offset) + ": " +
                    (!cause.empty()   ? cause
                     : is_positional_ ? "the file was truncated or is not readable"
                                      : "the transfer failed, or the download is incomplete"));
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
    VSIVirtualHandle &handle() const
    {
        return *reinterpret_cast<VSIVirtualHandle *>(file_.get());
    }

    /// A forked child would share its file offset with its parent. The inherited handle is left
    /// open, since closing it moves that offset too.
    void reopen() const
    {
        VsiSource fresh(path_);
        if (fresh.size_ != size_)
            throw Error("the file has been replaced since it was opened");
        std::ignore = file_.release();
        file_ = std::move(fresh.file_);
        process_ = fresh.process_;
    }

    std::size_t seek_and_read(std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        const std::lock_guard lock(mutex_);
        if (process_ != CPLGetCurrentProcessID())
            reopen();
        const std::size_t done = VSIFSeekL(file_.get(), offset, SEEK_SET) == 0
                                     ? VSIFReadL(bytes, 1, count, file_.get())
                                     : 0;
        // GDAL caches the part of a response that did arrive, which would fail every retry.
        if (done != count && !VSIIsLocal(path_.c_str()))
            VSICurlPartialClearCache(path_.c_str());
        return done;
    }

    std::string path_;
    mutable std::unique_ptr<VSILFILE, int (*)(VSILFILE *)> file_;
    mutable int process_ = CPLGetCurrentProcessID();
    std::uint64_t size_ = 0;
    bool is_positional_ = false;
    mutable std::mutex mutex_;
};

} // namespace

std::unique_ptr<ByteSource> open_vsi_source(const std::string &path)
{
    return std::make_unique<VsiSource>(path);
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
