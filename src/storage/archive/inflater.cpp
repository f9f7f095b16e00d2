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

} // namespace

struct Inflater::State
{
    inflate_state stream;
    std::uint64_t fetched; ///< the offset after the input that `stream` has been given
    bool has_ended;

    void give_back_input()
    {
        fetched -= stream.avail_in;
        stream.avail_in = 0;
    }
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
    const std::uint64_t left = packed_->size() - state_->fetched;
    // A first request is alone, since its reader may want no more.
    const std::size_t requests = input_.size() == 0 ? 1 : kInputRequestsInFlight;
    const std::size_t wanted =
        packed_->access() == Access::Remote ? requests * kInputRequest : kInputBlock;
    input_ = Bytes(static_cast<std::size_t>(std::min<std::uint64_t>(left, wanted)));
    parallel_for(ceil_div(input_.size(), kInputRequest), requests,
                 [&](std::size_t number)
                 {
                     const std::size_t at = number * kInputRequest;
                     packed_->read(state_->fetched + at,
                                   std::min(kInputRequest, input_.size() - at), input_.data() + at);
                 });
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
        state_->give_back_input();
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

Bytes Inflater::checkpoint() const
{
    Bytes bytes(sizeof(State));
    std::memcpy(bytes.data(), state_.get(), sizeof(State));
    return bytes;
}

void Inflater::resume(const ByteSource &checkpoint)
{
    checkpoint.read(0, sizeof(State), reinterpret_cast<std::byte *>(state_.get()));
    state_->give_back_input();
}

std::uint32_t add_to_crc(std::uint32_t crc, const Bytes &bytes)
{
    return crc32_gzip_refl(crc, reinterpret_cast<const unsigned char *>(bytes.data()),
                           bytes.size());
}

} // namespace s5l1b
