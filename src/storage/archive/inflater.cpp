#include "storage/archive/inflater.h"

#include "base/arithmetic.h"
#include "base/parallel.h"
#include "storage/archive/damaged_archive.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <array>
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

} // namespace

struct Inflater::State
{
    inflate_state stream;
    std::uint64_t fetched; ///< the offset after the input that `stream` has been given
    bool has_ended;
};

Inflater::Inflater(const ByteSource &packed, Format format)
    : packed_(&packed), format_(format), state_(std::make_unique<State>())
{
    isal_inflate_init(&state_->stream);
    start_stream();
}

Inflater::~Inflater() = default;

void Inflater::start_stream()
{
    isal_inflate_reset(&state_->stream);
    state_->stream.crc_flag = format_ == Format::Gzip ? ISAL_GZIP : ISAL_DEFLATE;
}

void Inflater::fetch_input()
{
    input_ = next_block(*packed_, state_->fetched);
    state_->fetched += input_.size();
    state_->stream.next_in = reinterpret_cast<std::uint8_t *>(input_.data());
    state_->stream.avail_in = static_cast<std::uint32_t>(input_.size());
}

/// As gzip does, we ignore anything else after a stream.
bool Inflater::is_at_gzip_header()
{
    constexpr std::size_t kHeaderRoom = 4096; // ISA-L 2.30 misreads a header that comes in parts
    inflate_state &stream = state_->stream;
    if (stream.avail_in < kHeaderRoom)
    {
        state_->fetched -= stream.avail_in;
        fetch_input();
    }
    return stream.avail_in >= 2 && std::memcmp(stream.next_in, "\x1f\x8b", 2) == 0;
}

Bytes Inflater::inflate(std::size_t count)
{
    Bytes bytes(count);
    inflate_state &stream = state_->stream;
    stream.next_out = reinterpret_cast<std::uint8_t *>(bytes.data());
    stream.avail_out = static_cast<std::uint32_t>(count);
    while (stream.avail_out > 0 && !state_->has_ended)
    {
        if (stream.avail_in == 0 && state_->fetched < packed_->size())
            fetch_input();
        const std::array before{stream.avail_in, stream.avail_out};
        const int result = isal_inflate(&stream);
        if (result == ISAL_INCORRECT_CHECKSUM)
            throw DamagedArchive("its data fails the CRC check");
        if (result != ISAL_DECOMP_OK)
            throw DamagedArchive("its compressed data is corrupt");
        if (stream.block_state != ISAL_BLOCK_FINISH)
        {
            if (before == std::array{stream.avail_in, stream.avail_out})
                throw DamagedArchive("its compressed data ends early");
        }
        else if (format_ == Format::Gzip && is_at_gzip_header())
            start_stream();
        else
            state_->has_ended = true;
    }
    bytes.truncate(count - stream.avail_out);
    return bytes;
}

std::uint32_t add_to_crc(std::uint32_t crc, const Bytes &bytes)
{
    return crc32_gzip_refl(crc, reinterpret_cast<const unsigned char *>(bytes.data()),
                           bytes.size());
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
