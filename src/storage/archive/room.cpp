#include "storage/archive/room.h"

#include "base/cache.h"
#include "base/job.h"
#include "base/text.h"

#include <cpl_conv.h>

#include <cstring>
#include <mutex>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

namespace s5l1b
{
namespace
{

std::atomic<std::uint64_t> total_in_files = 0;

class KeptInMemory final : public ByteSource
{
  public:
    KeptInMemory(Bytes bytes, std::atomic<std::size_t> &total)
        : reservation_(bytes.size()), bytes_(std::move(bytes)), total_(&total)
    {
        total += bytes_.size();
    }
    ~KeptInMemory() override { *total_ -= bytes_.size(); }

    std::uint64_t size() const override { return bytes_.size(); }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        std::memcpy(bytes, bytes_.data() + offset, count);
    }

  private:
    Reservation reservation_;
    Bytes bytes_;
    std::atomic<std::size_t> *total_;
};

/// GDAL's own choice would end in the current folder, which may be the archive.
std::string temporary_folder()
{
    for (const char *name : {"CPL_TMPDIR", "TMPDIR", "TEMP"})
        if (const char *const folder = CPLGetConfigOption(name, ""); *folder != '\0')
            return folder;
    return P_tmpdir;
}

} // namespace

/// Many blocks share one, to spare descriptors. No byte of it is written twice, so that a
/// forked child can go on reading whatever its parent does.
class TemporaryFile final : public ByteSource
{
  public:
    explicit TemporaryFile(std::string folder) : folder_(std::move(folder))
    {
#ifdef O_TMPFILE
        descriptor_ = open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
#endif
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
    ~TemporaryFile() override
    {
        close(descriptor_);
        total_in_files -= size_;
    }

    std::uint64_t size() const override
    {
        return size_;
    }

    bool takes_more(const std::string &folder) const
    {
        // Its room is free again only when the last of its blocks has gone.
        constexpr std::uint64_t kFull = 128 << 20;
        return size_ < std::min(kFull, temporary_limit() / 8) && folder == folder_ &&
               process_ == getpid();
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

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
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
    int descriptor_ = -1;
    pid_t process_ = getpid();
    std::uint64_t size_ = 0;
};

std::uint64_t temporary_limit()
{
    constexpr double kMoreThanAnyDisk = 1e12;
    const std::string text = CPLGetConfigOption("S5L1B_TMP_MAX", "8192");
    const std::optional<double> megabytes = parse_number(text);
    if (!megabytes || *megabytes < 0)
        throw BadRequest("S5L1B_TMP_MAX=" + text + " is not valid; expected a number of megabytes");
    return static_cast<std::uint64_t>(std::min(*megabytes, kMoreThanAnyDisk) * (1 << 20));
}

Block Room::keep_in_memory(Bytes bytes)
{
    return std::make_unique<KeptInMemory>(std::move(bytes), in_memory_);
}

Block Room::keep_in_file(const Bytes &bytes)
{
    static std::mutex mutex;
    if (total_in_files + bytes.size() > temporary_limit())
        return nullptr;
    try
    {
        const std::string folder = temporary_folder();
        std::unique_lock lock(mutex);
        std::shared_ptr<TemporaryFile> file = newest_file_.lock();
        if (!file || !file->takes_more(folder))
            newest_file_ = file = std::make_shared<TemporaryFile>(folder);
        const std::uint64_t offset = file->grow(bytes.size());
        lock.unlock();
        file->write(offset, bytes);
        return std::make_unique<BytePart>(file, offset, bytes.size());
    }
    catch (const Error &error)
    {
        static std::atomic<std::size_t> last_fault = 0;
        if (const std::size_t fault = std::hash<std::string>()(error.what());
            last_fault.exchange(fault) != fault)
            Job::warn(error.what() + std::string(", so files may have to be unpacked again; set "
                                                 "CPL_TMPDIR to a folder with room"));
    }
    return nullptr;
}

} // namespace s5l1b
