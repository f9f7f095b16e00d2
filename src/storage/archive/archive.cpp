#include "storage/archive/archive.h"

#include "base/text.h"
#include "storage/archive/damaged_archive.h"
#include "storage/archive/inflater.h"
#include "storage/little_endian.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <mutex>
#include <set>

namespace s5l1b
{
namespace
{

class PartOfArchive final : public ByteSource
{
  public:
    PartOfArchive(std::shared_ptr<const ByteSource> whole, std::uint64_t first, std::uint64_t size)
        : whole_(std::move(whole)), first_(first), size_(size)
    {
    }

    std::uint64_t size() const override { return size_; }
    Access access() const override { return whole_->access(); }
    bool is_unpacked() const override { return whole_->is_unpacked(); }
    std::string identity() const override { return within(whole_->identity()); }
    std::string version() const override { return within(whole_->version()); }

    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        require_within(size_, offset, count);
        whole_->read(first_ + offset, count, bytes);
    }

    bool read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        require_within(size_, offset, count);
        return whole_->read_if_at_hand(first_ + offset, count, bytes);
    }

  private:
    std::string within(const std::string &whole) const
    {
        return whole.empty() ? "" : whole + " at " + format_number(first_);
    }

    std::shared_ptr<const ByteSource> whole_;
    std::uint64_t first_;
    std::uint64_t size_;
};

/// Once a process, if the bytes can be told from others.
void check_stored(const ZipEntry &entry, const ByteSource &bytes, const std::string &version)
{
    static std::mutex mutex;
    static auto *const sound = new std::set<std::size_t>; // never destroyed, like the cache
    const std::size_t key = std::hash<std::string>()(version);
    if (const std::lock_guard lock(mutex);
        sound->contains(key) || !CPLTestBool(CPLGetConfigOption("S5L1B_CHECK_STORED_ZIPS", "YES")))
        return;
    if (crc_of(bytes) != entry.crc)
        throw DamagedArchive(entry.name + " fails its CRC check");
    if (const std::lock_guard lock(mutex);
        !bytes.identity().empty() || bytes.access() == Access::Remote)
        sound->insert(key);
}

} // namespace

Zip::Zip(std::string path, std::shared_ptr<const ByteSource> bytes, std::string version)
    : path_(std::move(path)), bytes_(std::move(bytes)), version_(std::move(version)),
      entries_(read_zip_directory(*bytes_))
{
}

std::unique_ptr<ByteSource> Zip::packed_bytes(const ZipEntry &entry) const
{
    if (entry.is_encrypted)
        throw Error(entry.name + " is encrypted; unzip it first");
    if (entry.method != ZipEntry::kStored && entry.method != ZipEntry::kDeflated &&
        entry.method != ZipEntry::kDeflated64)
        throw Error(entry.name + " is compressed by the zip method " + format_number(entry.method) +
                    ", and not stored or deflated; unzip it first");
    return std::make_unique<PartOfArchive>(bytes_, data_offset(*bytes_, entry), entry.packed_size);
}

PackedFile Zip::deflated(const ZipEntry &entry, std::shared_ptr<const ByteSource> bytes) const
{
    return {entry.name,
            std::move(bytes),
            Packing::Deflate,
            entry.size,
            entry.crc,
            entry.method == ZipEntry::kDeflated64 ? "/vsizip/{" + path_ + "}/" + entry.name : ""};
}

std::string Zip::version_of(const ZipEntry &entry) const
{
    return join({version_, format_number(entry.header_offset), format_number(entry.crc),
                 format_number(entry.size)},
                " ");
}

std::unique_ptr<ByteSource> Zip::open(const ZipEntry &entry) const
{
    std::unique_ptr<ByteSource> packed = packed_bytes(entry);
    if (entry.method != ZipEntry::kStored)
        return unpacked(deflated(entry, std::move(packed)), version_of(entry));
    check_stored(entry, *packed, version_of(entry));
    return packed;
}

std::unique_ptr<ByteSource> Zip::glance_at(const ZipEntry &entry) const
{
    constexpr std::uint64_t kLittle = 16 << 20;
    if (entry.method == ZipEntry::kStored)
        return packed_bytes(entry);
    return entry.size <= kLittle || is_unpacked(version_of(entry)) ? open(entry) : nullptr;
}

std::string Zip::start_of(const ZipEntry &entry, std::size_t count) const
{
    const std::shared_ptr<const ByteSource> packed = packed_bytes(entry);
    if (entry.method == ZipEntry::kStored)
        return packed->text(0, count);
    constexpr std::size_t kBlockHeaders = 1024;
    const std::uint64_t enough = std::min<std::uint64_t>(packed->size(), 2 * count + kBlockHeaders);
    const PackedFile start = deflated(entry, std::make_shared<PartOfArchive>(packed, 0, enough));
    const Bytes bytes =
        inflating(start)(static_cast<std::size_t>(std::min<std::uint64_t>(count, entry.size)));
    return {reinterpret_cast<const char *>(bytes.data()), bytes.size()};
}

bool is_packed(std::string_view start)
{
    return start.starts_with("\x1f\x8b") || start.starts_with("BZh");
}

std::unique_ptr<ByteSource> open_packed(const std::string &name,
                                        std::shared_ptr<const ByteSource> bytes,
                                        const std::string &version)
{
    constexpr std::size_t kTrailer = 12; // which has a checksum of the last stream
    if (bytes->size() < kTrailer)
        throw DamagedArchive("its compressed data ends early");
    const bool is_gzip = bytes->text(0, 1) != "B";
    const std::string trailer = bytes->text(bytes->size() - kTrailer, kTrailer);
    const bool is_told_apart = !bytes->identity().empty() || bytes->access() == Access::Remote;
    const std::string key =
        version + trailer + (is_told_apart ? "" : format_number(crc_of(*bytes)));
    const std::uint64_t size =
        is_gzip ? little_endian(reinterpret_cast<const std::byte *>(&trailer[kTrailer - 4]), 4) : 0;
    return unpacked({name, std::move(bytes), is_gzip ? Packing::Gzip : Packing::Bzip2, size}, key);
}

} // namespace s5l1b
