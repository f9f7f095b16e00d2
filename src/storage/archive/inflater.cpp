#include "base/arithmetic.h"
#include "base/job.h"
#include "base/parallel.h"
#include "base/text.h"
#include "storage/archive/unpacked.h"
#include "storage/vsi_handle.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

#include <cstring>

namespace s5l1b
{
namespace
{

constexpr std::size_t kInputBlock = 256 << 10;
constexpr std::size_t kInputRequest = 4 << 20;
constexpr std::size_t kInputRequestsInFlight = 4;

/// As much from `offset` on as is best read at once.
Bytes next_block(const ByteSource &source, std::uint64_t offset)
{
    // A first request is alone, since its reader may want no more.
    const std::size_t requests = offset == 0 ? 1 : kInputRequestsInFlight;
    const std::size_t wanted =
        source.access() == Access::Remote ? requests * kInputRequest : kInputBlock;
    Bytes block(static_cast<std::size_t>(std::min<std::uint64_t>(source.size() - offset, wanted)));
    parallel_for(ceil_div(block.size(), kInputRequest), requests,
                 [&](std::size_t number)
                 {
                     const std::size_t at = number * kInputRequest;
                     source.read(offset + at, std::min(kInputRequest, block.size() - at),
                                 block.data() + at);
                 });
    return block;
}

std::uint32_t add_to_crc(std::uint32_t crc, const Bytes &bytes)
{
    return crc32_gzip_refl(crc, reinterpret_cast<const unsigned char *>(bytes.data()),
                           bytes.size());
}

/// Inflates a stream of any length, a part at a time, with ISA-L. libdeflate, which takes the
/// chunks, needs all input and output in memory.
class Inflater
{
  public:
    /// A gzip has its own checksums, and several may follow each other.
    Inflater(const ByteSource &packed, bool is_gzip) : packed_(&packed), is_gzip_(is_gzip)
    {
        isal_inflate_init(&stream_);
        start_stream();
    }

    Bytes inflate(std::size_t count)
    {
        Bytes bytes(count);
        stream_.next_out = reinterpret_cast<std::uint8_t *>(bytes.data());
        stream_.avail_out = static_cast<std::uint32_t>(count);
        while (stream_.avail_out > 0 && !has_ended_)
        {
            if (stream_.avail_in == 0 && fetched_ < packed_->size())
                fetch_input();
            const std::array before{stream_.avail_in, stream_.avail_out};
            const int result = isal_inflate(&stream_);
            if (result == ISAL_INCORRECT_CHECKSUM)
                throw DamagedArchive("its data fails the CRC check");
            if (result != ISAL_DECOMP_OK)
                throw DamagedArchive("its compressed data is corrupt");
            if (stream_.block_state == ISAL_BLOCK_FINISH)
                start_next_stream();
            else if (before == std::array{stream_.avail_in, stream_.avail_out})
                throw DamagedArchive("its compressed data ends early");
        }
        bytes.truncate(count - stream_.avail_out);
        return bytes;
    }

  private:
    void start_stream()
    {
        isal_inflate_reset(&stream_);
        stream_.crc_flag = is_gzip_ ? ISAL_GZIP : ISAL_DEFLATE;
    }

    /// As gzip does, we ignore anything else after a stream.
    void start_next_stream()
    {
        constexpr std::size_t kHeaderRoom = 4096; // ISA-L 2.30 misreads a header in parts
        if (is_gzip_ && stream_.avail_in < kHeaderRoom)
            fetch_input();
        has_ended_ =
            !is_gzip_ || stream_.avail_in < 2 || std::memcmp(stream_.next_in, "\x1f\x8b", 2) != 0;
        if (!has_ended_)
            start_stream();
    }

    /// From the first byte that has not been used.
    void fetch_input()
    {
        fetched_ -= stream_.avail_in;
        input_ = next_block(*packed_, fetched_);
        fetched_ += input_.size();
        stream_.next_in = reinterpret_cast<std::uint8_t *>(input_.data());
        stream_.avail_in = static_cast<std::uint32_t>(input_.size());
    }

    const ByteSource *packed_;
    bool is_gzip_;
    inflate_state stream_{};
    Bytes input_;
    std::uint64_t fetched_ = 0; ///< the offset after `input_`
    bool has_ended_ = false;
};

} // namespace

std::function<Bytes(std::size_t)> inflating(const PackedFile &packed)
{
    if (packed.deflate64_path.empty())
        return std::bind_front(
            &Inflater::inflate,
            std::make_shared<Inflater>(*packed.bytes, packed.packing == Packing::Gzip));
    // A GDAL that lacks the method says so.
    return
        [file = std::make_shared<VsiHandle>(open_handle(packed.deflate64_path))](std::size_t count)
    {
        const HeldMessages messages;
        Bytes bytes(count);
        bytes.truncate(VSIFReadL(bytes.data(), 1, count, file->get()));
        if (messages.has_failure())
            throw DamagedArchive(messages.first_failure());
        return bytes;
    };
}

std::vector<Block> unpack_deflated(const PackedFile &packed, const Keeper &keep)
{
    constexpr std::size_t kBlockBytes = 8 << 20; // which gets large pages
    const bool is_in_zip = packed.packing == Packing::Deflate;
    const auto inflate = inflating(packed);
    std::vector<Block> blocks;
    std::uint64_t size = 0;
    std::uint32_t crc = 0;
    const auto add = [&](Bytes bytes)
    {
        require_unpackable(packed.name, size += bytes.size());
        if (is_in_zip && size > packed.size)
            throw DamagedArchive(packed.name + " inflates past its declared size of " +
                                 format_number(packed.size) + " bytes");
        crc = is_in_zip ? add_to_crc(crc, bytes) : 0;
        blocks.push_back(keep(std::move(bytes)));
    };
    Bytes bytes =
        inflate(static_cast<std::size_t>(std::min<std::uint64_t>(packed.size + 1, kBlockBytes)));
    // While one thread inflates a block, another checks and keeps the one before.
    for (Bytes next; bytes.size() > 0; std::swap(bytes, next))
        parallel_for(2, bytes.size() == kBlockBytes ? Job::threads() : 1,
                     [&](std::size_t task)
                     {
                         if (task == 0)
                             next = inflate(kBlockBytes);
                         else
                             add(std::move(bytes));
                     });
    if (is_in_zip && (crc != packed.crc || size != packed.size))
        throw DamagedArchive(packed.name + (size == packed.size
                                                ? " fails its CRC check"
                                                : " inflates to less than its declared size"));
    return blocks;
}

std::uint32_t crc_of(const ByteSource &source)
{
    std::uint32_t crc = 0;
    for (std::uint64_t offset = 0; offset < source.size();)
    {
        const Bytes block = next_block(source, offset);
        crc = add_to_crc(crc, block);
        offset += block.size();
    }
    return crc;
}

} // namespace s5l1b
