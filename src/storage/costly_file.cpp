#include "storage/read_ahead.h"
#include "storage/vsi_source.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>
#include <cpl_string.h>

#include <mutex>
#include <tuple>
#include <utility>

namespace s5l1b
{
namespace
{

/// `options`, which it takes over, with those of `over` on top.
CPLStringList overlaid(char **options, const CPLStringList &over)
{
    return CPLStringList(CSLMerge(options, over.List()));
}

/// A handle takes its keys from the configuration options as it is opened.
VsiHandle open_with_options(const std::string &path, const CPLStringList &options)
{
    struct Restorer
    {
        CPLStringList callers{CPLGetThreadLocalConfigOptions()};
        ~Restorer() { CPLSetThreadLocalConfigOptions(callers.List()); }
    } restorer;
    CPLSetThreadLocalConfigOptions(overlaid(CPLGetThreadLocalConfigOptions(), options).List());
    return open_handle(path);
}

class CostlyFile final : public ByteSource
{
  public:
    CostlyFile(std::string path, VsiHandle handle)
        : path_(std::move(path)), size_(size_of_file(handle)),
          access_(has_positional_read(handle) ? Access::Remote : Access::Serial)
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
        // A positional read passes GDAL's cache by, but is not retried as the user may have asked.
        if (const HeldMessages messages; access_ == Access::Remote && count > kLargestCachedRead &&
                                         read_at(handle, offset, count, bytes) &&
                                         !messages.has_failure())
            return give_back(std::move(handle));
        const HeldMessages messages;
        const bool has_bytes = VSIFSeekL(handle.get(), offset, SEEK_SET) == 0 &&
                               VSIFReadL(bytes, 1, count, handle.get()) == count;
        const bool is_done = has_bytes && !messages.has_failure();
        if (is_done || !is_archive_member(path_)) // whose handle stays failed
            give_back(std::move(handle));
        if (has_bytes && !is_done && names_compression(path_))
            throw DamagedArchive(messages.cause(""));
        if (!is_done)
            throw Error(
                failed_read(offset, count,
                            messages.cause("the transfer failed, or the download is incomplete")));
    }

    VsiHandle take() const
    {
        std::unique_lock lock(mutex_);
        // A forked child would share its file offset with its parent. The inherited handles are
        // left open, since closing one moves that offset too.
        if (const int now = CPLGetCurrentProcessID(); std::exchange(process_, now) != now)
            for (; !idle_.empty(); idle_.pop_back())
                std::ignore = idle_.back().release();
        if (!idle_.empty())
        {
            VsiHandle last = std::move(idle_.back());
            idle_.pop_back();
            return last;
        }
        lock.unlock();
        VsiHandle fresh = open_with_options(path_, options_at_open_);
        if (size_of_file(fresh) != size_)
            throw Error("the file has been replaced since it was opened");
        return fresh;
    }

    void give_back(VsiHandle handle) const
    {
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(handle));
    }

    std::string path_;
    std::uint64_t size_;
    Access access_;
    /// The caller may have withdrawn its keys by the time it reads.
    CPLStringList options_at_open_ =
        overlaid(CPLGetConfigOptions(), CPLStringList(CPLGetThreadLocalConfigOptions()));
    mutable std::mutex turn_;
    mutable std::mutex mutex_;
    mutable std::vector<VsiHandle> idle_;
    mutable int process_ = CPLGetCurrentProcessID();
};

} // namespace

std::unique_ptr<ByteSource> costly_file(std::string path, VsiHandle handle)
{
    return std::make_unique<CostlyFile>(std::move(path), std::move(handle));
}

} // namespace s5l1b
