#include "storage/archive/archive.h"

#include "base/secrets.h"
#include "base/text.h"
#include "storage/paths.h"
#include "storage/vsi_handle.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <mutex>
#include <set>

namespace s5l1b
{
namespace
{

/// Differs for two archives, as far as can be told.
std::string version_of_archive(const std::string &path, const ByteSource &bytes)
{
    if (std::string version = bytes.version(); !version.empty())
        return version;
    const HeldMessages messages;
    VSIStatBufL status{};
    const bool has_time = !is_archive_member(path) && VSIStatL(path.c_str(), &status) == 0;
    return join({absolute_path(path), format_number(bytes.size()),
                 has_time ? format_number(status.st_mtime) : ""},
                " ");
}

bool is_told_apart(const ByteSource &bytes)
{
    return !bytes.identity().empty() || bytes.access() == Access::Remote;
}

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
    if (const std::lock_guard lock(mutex); is_told_apart(bytes))
        sound->insert(key);
}

} // namespace

Zip::Zip(const std::string &path, std::shared_ptr<const ByteSource> bytes)
    : path_(absolute_path(path)), bytes_(std::move(bytes)),
      version_(version_of_archive(path, *bytes_)), entries_(read_zip_directory(*bytes_))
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
    return std::make_unique<BytePart>(bytes_, data_offset(*bytes_, entry), entry.packed_size);
}

PackedFile Zip::deflated(const ZipEntry &entry, std::shared_ptr<const ByteSource> bytes) const
{
    PackedFile packed{entry.name, std::move(bytes), Packing::Deflate, entry.size, entry.crc};
    if (entry.method == ZipEntry::kDeflated64)
        packed.deflate64_path = "/vsizip/{" + path_ + "}/" + entry.name;
    return packed;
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
    const PackedFile start = deflated(entry, std::make_shared<BytePart>(packed, 0, enough));
    const Bytes bytes =
        inflating(start)(static_cast<std::size_t>(std::min<std::uint64_t>(count, entry.size)));
    return {reinterpret_cast<const char *>(bytes.data()), bytes.size()};
}

bool is_packed(std::string_view start)
{
    return start.starts_with("\x1f\x8b") || start.starts_with("BZh");
}

std::unique_ptr<ByteSource> open_packed_file(const std::string &path,
                                             std::shared_ptr<const ByteSource> bytes)
{
    constexpr std::size_t kTrailer = 12; // which has a checksum of the last stream
    if (bytes->size() < kTrailer)
        throw DamagedArchive("its compressed data ends early");
    const Packing packing = bytes->text(0, 1) == "B" ? Packing::Bzip2 : Packing::Gzip;
    const std::string trailer = bytes->text(bytes->size() - kTrailer, kTrailer);
    const std::string key = version_of_archive(path, *bytes) + trailer +
                            (is_told_apart(*bytes) ? "" : format_number(crc_of(*bytes)));
    const auto size = packing == Packing::Gzip ? little_endian(&trailer[kTrailer - 4], 4) : 0;
    return unpacked({public_file_name(path), std::move(bytes), packing, size}, key);
}

} // namespace s5l1b
