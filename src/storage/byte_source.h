#pragma once

#include "base/error.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>

namespace s5l1b
{

/// A file's bytes don't come out of its archive as they went in. What the file is can't be told
/// then, and no reader should trust it.
class DamagedArchive : public Error
{
  public:
    explicit DamagedArchive(const std::string &fault)
        : Error("the archive is damaged, or the download is incomplete: " + fault)
    {
    }
};

/// What a read costs.
enum class Access
{
    Direct, ///< next to nothing, as on a disk
    Packed, ///< that of unpacking the whole file
    Serial, ///< a seek in a stream; reads take turns
    Remote  ///< a request to a server; several may be in flight together
};

/// The bytes of a file, wherever it is. Any thread may read at any time.
class ByteSource
{
  public:
    virtual ~ByteSource() = default;

    virtual std::uint64_t size() const = 0;
    /// Reads all `count` bytes or throws Error or TransferError.
    virtual void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const = 0;
    virtual Access access() const { return Access::Direct; }
    /// Reads only if that takes no waiting, and tells whether it did.
    virtual bool read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const
    {
        if (access() != Access::Direct)
            return false;
        read(offset, count, bytes);
        return true;
    }
    /// Equal for two sources only if their bytes are certainly the same. Empty if unknown.
    virtual std::string identity() const { return {}; }
    /// The same without the certainty: a write within one tick of a clock may go unseen.
    virtual std::string version() const { return identity(); }
    virtual bool is_unpacked() const { return false; }
    /// Says that it will hardly be read again, so what was unpacked may go.
    virtual void let_go() const {}

    std::string text(std::uint64_t offset, std::size_t most) const
    {
        std::string bytes(static_cast<std::size_t>(std::min<std::uint64_t>(size() - offset, most)),
                          '\0');
        if (!bytes.empty())
            read(offset, bytes.size(), reinterpret_cast<std::byte *>(bytes.data()));
        return bytes;
    }
};

inline void require_within(std::uint64_t size, std::uint64_t offset, std::size_t count)
{
    if (offset > size || count > size - offset)
        throw Error("the file is truncated or damaged: it points past its end");
}

/// The `size` bytes of a source from `first` on.
class BytePart final : public ByteSource
{
  public:
    BytePart(std::shared_ptr<const ByteSource> whole, std::uint64_t first, std::uint64_t size)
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

  private:
    std::string within(const std::string &whole) const
    {
        return whole.empty() ? "" : whole + " at " + std::to_string(first_);
    }

    std::shared_ptr<const ByteSource> whole_;
    std::uint64_t first_;
    std::uint64_t size_;
};

/// An unsigned number of `width` bytes, as the structures of HDF5 and of archives store it.
inline std::uint64_t little_endian(const void *bytes, std::size_t width)
{
    std::uint64_t value = 0;
    while (width-- > 0)
        value = value << 8 | static_cast<const std::uint8_t *>(bytes)[width];
    return value;
}

} // namespace s5l1b
