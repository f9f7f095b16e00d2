#include "storage/archive/room.h"

#include "base/cache.h"
#include "base/error.h"
#include "base/text.h"

#include <cpl_conv.h>

#include <atomic>
#include <cstring>
#include <mutex>
#include <system_error>
#include <utility>

#ifdef __linux__
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>
#endif

namespace s5l1b
{
namespace
{

std::atomic<std::size_t> total_in_memory = 0;
std::atomic<std::uint64_t> total_in_files = 0;

class KeptInMemory final : public ByteSource
{
  public:
    explicit KeptInMemory(const Bytes &bytes) : reservation_(bytes.size()), bytes_(bytes.size())
    {
        std::memcpy(bytes_.data(), bytes.data(), bytes.size());
        total_in_memory += bytes_.size();
    }
    KeptInMemory(const KeptInMemory &) = delete;
    KeptInMemory &operator=(const KeptInMemory &) = delete;
    ~KeptInMemory() override { total_in_memory -= bytes_.size(); }

    std::uint64_t size() const override { return bytes_.size(); }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        std::memcpy(bytes, bytes_.data() + offset, count);
    }

  private:
    Reservation reservation_;
    Bytes bytes_;
};

#ifdef __linux__

/// Many inflated files share one, to spare descriptors. No byte of it is written twice, so that a
/// forked child can go on reading whatever its parent does.
class TemporaryFile
{
  public:
    explicit TemporaryFile(std::string folder)
        : folder_(std::move(folder)),
          descriptor_(open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR))
    {
        if (descriptor_ >= 0)
            return;
        std::string name = folder_ + "/s5l1b-XXXXXX"; // not every file system has O_TMPFILE
        descriptor_ = mkostemp(name.data(), O_CLOEXEC);
        if (descriptor_ < 0)
            fail(errno);
        unlink(name.c_str());
    }
    TemporaryFile(const TemporaryFile &) = delete;
    TemporaryFile &operator=(const TemporaryFile &) = delete;
    ~TemporaryFile()
    {
        close(descriptor_);
        total_in_files -= size_;
    }

    bool takes_more(const std::string &folder) const
    {
        constexpr std::uint64_t kFull = 512 << 20;
        return size_ < kFull && folder == folder_ && process_ == getpid();
    }

    /// The offset of `count` more bytes. For one thread at a time.
    std::uint64_t grow(std::size_t count)
    {
        constexpr std::uint64_t kLeftFree = 64 << 20; // the user's output may go to the same disk
        if (struct statvfs disk = {}; fstatvfs(descriptor_, &disk) == 0 && disk.f_blocks > 0 &&
                                      disk.f_bavail * disk.f_frsize < count + kLeftFree)
            fail(ENOSPC);
        if (rlimit largest = {}; // past which a write would kill the process
            getrlimit(RLIMIT_FSIZE, &largest) == 0 && size_ + count > largest.rlim_cur)
            fail(EFBIG);
        total_in_files += count;
        return std::exchange(size_, size_ + count);
    }

    void write(std::uint64_t offset, const Bytes &bytes) const
    {
        if (const int cause = transfer(pwrite, offset, bytes.size(), bytes.data()))
            fail(cause);
    }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        if (const int cause = transfer(pread, offset, count, bytes))
            throw TransferError("cannot read a temporary file in " + folder_ + ": " +
                                std::generic_category().message(cause));
    }

  private:
    /// 0, or the number of the error.
    int transfer(auto call, std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        for (std::size_t done = 0; done < count;)
            if (const ssize_t moved = call(descriptor_, bytes + done, count - done,
                                           static_cast<off_t>(offset + done));
                moved > 0)
                done += static_cast<std::size_t>(moved);
            else if (moved == 0 || errno != EINTR)
                return moved == 0 ? EIO : errno;
        return 0;
    }

    [[noreturn]] void fail(int cause) const
    {
        throw Error("cannot write to the temporary folder " + folder_ + ": " +
                    std::generic_category().message(cause));
    }

    std::string folder_;
    int descriptor_;
    pid_t process_ = getpid();
    std::uint64_t size_ = 0;
};

class KeptInFile final : public ByteSource
{
  public:
    explicit KeptInFile(const Bytes &bytes) : size_(bytes.size())
    {
        take_place();
        file_->write(offset_, bytes);
    }

    std::uint64_t size() const override { return size_; }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        file_->read(offset_ + offset, count, bytes);
    }

  private:
    void take_place()
    {
        static std::mutex mutex;
        static auto *const newest = new std::weak_ptr<TemporaryFile>;
        const std::string name = CPLGenerateTempFilename(nullptr);
        const std::string folder = CPLGetDirname(name.c_str());
        const std::lock_guard lock(mutex);
        file_ = newest->lock();
        if (!file_ || !file_->takes_more(folder))
            *newest = file_ = std::make_shared<TemporaryFile>(folder);
        offset_ = file_->grow(size_);
    }

    std::shared_ptr<TemporaryFile> file_;
    std::uint64_t offset_ = 0;
    std::size_t size_;
};

#endif

} // namespace

std::size_t bytes_kept_in_memory()
{
    return total_in_memory;
}

std::unique_ptr<ByteSource> keep_in_memory(const Bytes &bytes)
{
    return std::make_unique<KeptInMemory>(bytes);
}

double temporary_limit()
{
    const std::string text = CPLGetConfigOption("S5L1B_TMP_MAX", "8192");
    const std::optional<double> megabytes = parse_number(text);
    if (!megabytes || *megabytes < 0)
        throw Error("S5L1B_TMP_MAX=" + text + " is not valid; expected a number of megabytes");
    return *megabytes * (1 << 20);
}

bool has_temporary_room(std::size_t count)
{
    return static_cast<double>(total_in_files + count) <= temporary_limit();
}

std::unique_ptr<ByteSource> keep_in_temporary_file([[maybe_unused]] const Bytes &bytes)
{
#ifdef __linux__
    return std::make_unique<KeptInFile>(bytes);
#else
    throw Error("temporary files are used on Linux only");
#endif
}

} // namespace s5l1b
