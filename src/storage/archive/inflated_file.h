#pragma once

#include "storage/archive/inflater.h"

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

namespace s5l1b
{

constexpr std::uint64_t kMaxInflatedBytes = std::uint64_t{32} << 30;
[[noreturn]] void refuse_too_large_to_inflate(const std::string &name);

/// A compressed file.
struct PackedFile
{
    std::string name;
    std::shared_ptr<const ByteSource> bytes;
    Inflater::Format format = Inflater::Format::Raw;
    std::uint64_t size = 0; ///< once inflated; for a gzip only a guess
    std::uint32_t crc = 0;  ///< for a gzip that of its last stream
};

/// The content of a compressed file. The first use inflates all of it and checks its CRC, since
/// HDF5's headers lie all through it anyway.
///
/// It is kept in spans, each in memory if that has room, or else in a temporary file. A span that
/// finds no room keeps a checkpoint of the inflater instead, and is inflated again when it is read.
/// What has room keeps it, which serves pass after pass over many files better than eviction would.
class InflatedFile final : public ByteSource
{
  public:
    /// `make_room` tells whether it has freed any.
    InflatedFile(PackedFile packed, std::function<bool()> make_room);
    InflatedFile(const InflatedFile &) = delete;
    InflatedFile &operator=(const InflatedFile &) = delete;
    ~InflatedFile() override;

    std::uint64_t size() const override;
    Access access() const override;
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override;
    bool read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const override;

    /// Whether it has been inflated, and found sound.
    bool is_verified() const { return is_verified_; }
    std::size_t bytes_in_memory() const { return content().bytes_in_memory; }
    /// Of all the content.
    std::uint32_t crc() const { return content().crc; }

  private:
    struct Span
    {
        std::unique_ptr<ByteSource> kept;
        std::unique_ptr<ByteSource> checkpoint; ///< if it is not kept
        std::uint32_t crc_before = 0;
    };

    struct Content
    {
        std::vector<Span> spans;
        std::uint64_t size = 0;
        std::uint32_t crc = 0;
        std::size_t bytes_in_memory = 0;
        bool is_all_kept = true;
    };

    class Keeper;

    const Content &content() const;
    Content inflate_all() const;
    void require_size_within_limits(std::uint64_t size) const;
    std::shared_ptr<const Bytes> inflated_again(std::size_t number) const;
    Bytes inflate_span(std::size_t number) const;
    bool copy(std::uint64_t offset, std::size_t count, std::byte *bytes, bool may_inflate) const;

    mutable PackedFile packed_; ///< lets go of its bytes once all is kept
    std::function<bool()> make_room_;
    mutable std::mutex inflating_;
    mutable std::atomic<bool> is_verified_ = false;
    mutable Content content_;
};

} // namespace s5l1b
