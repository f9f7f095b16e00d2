#include "storage/archive/archive.h"

#include "base/text.h"
#include "storage/archive/damaged_archive.h"
#include "storage/archive/shared_inflation.h"
#include "storage/little_endian.h"

#include <array>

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

PackedFile deflated_member(const ZipEntry &entry, std::shared_ptr<const ByteSource> bytes)
{
    return {entry.name, std::move(bytes), Inflater::Format::Raw, entry.size, entry.crc};
}

} // namespace

Zip::Zip(std::shared_ptr<const ByteSource> bytes, std::string version)
    : bytes_(std::move(bytes)), version_(std::move(version)), entries_(read_zip_directory(*bytes_))
{
}

std::unique_ptr<ByteSource> Zip::packed_bytes(const ZipEntry &entry) const
{
    if (entry.is_encrypted)
        throw Error(entry.name + " is encrypted; unzip it first");
    if (entry.method != ZipEntry::kStored && entry.method != ZipEntry::kDeflated)
        throw Error(entry.name + " is compressed by the zip method " + format_number(entry.method) +
                    ", and not stored or deflated; unzip it first");
    return std::make_unique<PartOfArchive>(bytes_, data_offset(*bytes_, entry), entry.packed_size);
}

std::string Zip::version_of(const ZipEntry &entry) const
{
    return version_ + " at " + format_number(entry.header_offset);
}

std::unique_ptr<ByteSource> Zip::open(const ZipEntry &entry) const
{
    if (entry.method == ZipEntry::kDeflated64)
        return nullptr;
    std::unique_ptr<ByteSource> packed = packed_bytes(entry);
    if (entry.method == ZipEntry::kStored)
        return packed;
    return shared_inflation(deflated_member(entry, std::move(packed)), version_of(entry));
}

bool Zip::opens_quickly(const ZipEntry &entry) const
{
    constexpr std::uint64_t kLittle = 16 << 20;
    return entry.method == ZipEntry::kStored || entry.size <= kLittle ||
           is_inflated(deflated_member(entry, nullptr), version_of(entry));
}

std::string Zip::start_of(const ZipEntry &entry, std::size_t count) const
{
    const std::shared_ptr<const ByteSource> packed = packed_bytes(entry);
    Bytes bytes(static_cast<std::size_t>(std::min<std::uint64_t>(count, entry.size)));
    if (entry.method == ZipEntry::kDeflated)
    {
        constexpr std::size_t kBlockHeaders = 1024;
        const PartOfArchive enough(
            packed, 0, std::min<std::uint64_t>(packed->size(), 2 * count + kBlockHeaders));
        bytes = Inflater(enough, Inflater::Format::Raw).inflate(bytes.size());
    }
    else if (bytes.size() > 0)
        packed->read(0, bytes.size(), bytes.data());
    return {reinterpret_cast<const char *>(bytes.data()), bytes.size()};
}

std::unique_ptr<ByteSource> open_gzip(const std::string &name,
                                      std::shared_ptr<const ByteSource> bytes,
                                      const std::string &version)
{
    std::array<std::byte, 8> edge{};
    if (bytes->size() < edge.size())
        return nullptr;
    bytes->read(0, edge.size(), edge.data());
    if (little_endian(edge.data(), 2) != 0x8b1f)
        return nullptr;
    bytes->read(bytes->size() - edge.size(), edge.size(), edge.data());
    return shared_inflation({name, std::move(bytes), Inflater::Format::Gzip,
                             little_endian(edge.data() + 4, 4),
                             static_cast<std::uint32_t>(little_endian(edge.data(), 4))},
                            version);
}

} // namespace s5l1b
