#pragma once

#include "base/buffer.h"
#include "storage/byte_source.h"

#include <memory>

namespace s5l1b
{

/// Inflates a stream of any length, a part at a time, with ISA-L. libdeflate, which takes the
/// chunks, needs all input and output in memory.
class Inflater
{
  public:
    enum class Format
    {
        Raw, ///< as in a zip
        Gzip ///< with its own checksums; several may follow each other
    };

    /// `packed` must outlive the inflater.
    Inflater(const ByteSource &packed, Format format);
    Inflater(const Inflater &) = delete;
    Inflater &operator=(const Inflater &) = delete;
    ~Inflater();

    /// The next `count` bytes, or fewer at the end of the stream. Throws DamagedArchive.
    Bytes inflate(std::size_t count);

  private:
    struct State;

    void start_stream();
    void fetch_input();
    bool is_at_gzip_header();

    const ByteSource *packed_;
    Format format_;
    std::unique_ptr<State> state_;
    Bytes input_;
};

/// `crc`, which starts at 0, with these bytes added.
std::uint32_t add_to_crc(std::uint32_t crc, const Bytes &bytes);
std::uint32_t crc_of(const ByteSource &source);

} // namespace s5l1b
