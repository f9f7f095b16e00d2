#include "storage/archive/inflated_file.h"

#include "base/cache.h"
#include "base/debug.h"
#include "base/parallel.h"
#include "base/text.h"
#include "storage/archive/damaged_archive.h"
#include "storage/archive/recent_spans.h"
#include "storage/archive/room.h"

#include <cpl_conv.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace s5l1b
{
namespace
{

/// While one thread inflates a span, another checks and keeps the one before.
std::size_t inflating_threads()
{
    return parse_number(CPLGetConfigOption("GDAL_NUM_THREADS", "")) == 1 ? 1 : 2;
}

} // namespace

void refuse_too_large_to_inflate(const std::string &name)
{
    throw Error(name + " inflates past the limit of " + format_number(kMaxInflatedBytes >> 30) +
                " GiB");
}

/// Finds room for the spans of one file.
class InflatedFile::Keeper
{
  public:
    explicit Keeper(const InflatedFile &file) : file_(&file) {}

    Span keep(const Bytes &bytes, const Bytes &checkpoint)
    {
        Span span;
        span.kept = in_free_room(bytes);
        if (!span.kept && file_->make_room_())
        {
            fault_.clear();
            span.kept = in_free_room(bytes);
        }
        if (!span.kept && bytes.size() <= checkpoint.size())
            span.kept = anywhere(bytes);
        if (!span.kept)
            span.checkpoint = anywhere(checkpoint);
        return span;
    }

    std::size_t bytes_in_memory() const { return in_memory_; }
    /// Why the temporary folder is of no use, or "".
    const std::string &fault() const { return fault_; }

  private:
    std::unique_ptr<ByteSource> in_free_room(const Bytes &bytes)
    {
        // One file may have half of the budget. Many at once, as of a whole day, have less.
        constexpr std::size_t kMemoryForMany = 32 << 20;
        const std::size_t before = bytes_kept_in_memory();
        const std::size_t share =
            std::min(whole_cache_budget() / 2, before <= in_memory_ ? SIZE_MAX : kMemoryForMany);
        if (std::max<std::uint64_t>(file_->packed_.size, before + bytes.size()) <= share)
            return in_memory(bytes);
        return has_temporary_room(bytes.size()) ? in_file(bytes) : nullptr;
    }

    std::unique_ptr<ByteSource> in_memory(const Bytes &bytes)
    {
        in_memory_ += bytes.size();
        return keep_in_memory(bytes);
    }

    std::unique_ptr<ByteSource> in_file(const Bytes &bytes)
    {
        try
        {
            return fault_.empty() ? keep_in_temporary_file(bytes) : nullptr;
        }
        catch (const Error &error)
        {
            fault_ = error.what();
            return nullptr;
        }
    }

    /// Past the limits, for what is small. A limit of nothing is a wish for no file at all.
    std::unique_ptr<ByteSource> anywhere(const Bytes &bytes)
    {
        std::unique_ptr<ByteSource> kept = temporary_limit() > 0 ? in_file(bytes) : nullptr;
        return kept ? std::move(kept) : in_memory(bytes);
    }

    const InflatedFile *file_;
    std::size_t in_memory_ = 0;
    std::string fault_;
};

InflatedFile::InflatedFile(PackedFile packed, std::function<bool()> make_room)
    : packed_(std::move(packed)), make_room_(std::move(make_room))
{
    require_size_within_limits(packed_.size);
}

InflatedFile::~InflatedFile()
{
    forget_recent_spans(this);
}

void InflatedFile::require_size_within_limits(std::uint64_t size) const
{
    if (packed_.format == Inflater::Format::Raw && size > packed_.size)
        throw DamagedArchive(packed_.name + " inflates past its declared size of " +
                             format_number(packed_.size) + " bytes");
    if (size > kMaxInflatedBytes)
        refuse_too_large_to_inflate(packed_.name);
}

InflatedFile::Content InflatedFile::inflate_all() const
{
    Content all;
    Keeper keeper(*this);
    const auto add = [&](Bytes bytes, const Bytes &checkpoint)
    {
        require_size_within_limits(all.size += bytes.size());
        Span &span = all.spans.emplace_back(keeper.keep(bytes, checkpoint));
        span.crc_before = std::exchange(all.crc, add_to_crc(all.crc, bytes));
        if (span.kept)
            return;
        all.is_all_kept = false;
        const std::shared_ptr<RecentSpan> recent = recent_span(this, all.spans.size() - 1);
        recent->bytes = std::move(bytes);
        recent->is_filled = true;
    };

    Inflater inflater(*packed_.bytes, packed_.format);
    Bytes checkpoint = inflater.checkpoint();
    Bytes bytes = inflater.inflate(kSpanBytes);
    while (bytes.size() == kSpanBytes)
    {
        Bytes next_checkpoint = inflater.checkpoint();
        Bytes next;
        parallel_for(2, inflating_threads(),
                     [&](std::size_t task)
                     {
                         if (task == 0)
                             next = inflater.inflate(kSpanBytes);
                         else
                             add(std::move(bytes), checkpoint);
                     });
        bytes = std::move(next);
        checkpoint = std::move(next_checkpoint);
    }
    if (bytes.size() > 0)
        add(std::move(bytes), checkpoint);

    if (packed_.format == Inflater::Format::Raw &&
        (all.crc != packed_.crc || all.size != packed_.size))
        throw DamagedArchive(packed_.name + (all.size == packed_.size
                                                 ? " fails its CRC check"
                                                 : " inflates to less than its declared size"));
    debug("inflated " + packed_.name + " to " + format_number(all.size) + " bytes" +
          (all.is_all_kept ? "" : ", not all of which are kept"));
    if (!all.is_all_kept && !keeper.fault().empty())
        report(CE_Warning, CPLE_FileIO, packed_.name,
               "it will be read slowly, by inflating it again: " + keeper.fault() +
                   "; set CPL_TMPDIR to a folder with room");
    all.bytes_in_memory = keeper.bytes_in_memory();
    return all;
}

const InflatedFile::Content &InflatedFile::content() const
{
    if (is_verified_)
        return content_;
    const std::lock_guard lock(inflating_);
    if (!is_verified_)
    {
        forget_recent_spans(this); // of an attempt that failed
        content_ = inflate_all();
        if (content_.is_all_kept)
            packed_.bytes.reset();
        is_verified_ = true;
    }
    return content_;
}

std::uint64_t InflatedFile::size() const
{
    return packed_.format == Inflater::Format::Raw ? packed_.size : content().size;
}

Access InflatedFile::access() const
{
    return content().is_all_kept ? Access::Direct : Access::Inflating;
}

Bytes InflatedFile::inflate_span(std::size_t number) const
{
    const std::vector<Span> &spans = content_.spans;
    Inflater inflater(*packed_.bytes, packed_.format);
    inflater.resume(*spans[number].checkpoint);
    Bytes bytes = inflater.inflate(kSpanBytes);
    if (add_to_crc(spans[number].crc_before, bytes) !=
            (number + 1 < spans.size() ? spans[number + 1].crc_before : content_.crc) ||
        bytes.size() != std::min<std::uint64_t>(kSpanBytes, content_.size - number * kSpanBytes))
        throw TransferError("the archive of " + packed_.name +
                            " has been changed since it was opened");
    return bytes;
}

std::shared_ptr<const Bytes> InflatedFile::inflated_again(std::size_t number) const
{
    const auto fill = [&](RecentSpan &span, std::size_t its_number)
    {
        if (!span.is_filled)
            span.bytes = inflate_span(its_number);
        span.is_filled = true;
    };
    const std::shared_ptr<RecentSpan> wanted = recent_span(this, number);
    if (!wanted->is_filled)
    {
        std::unique_lock lock(wanted->filling, std::try_to_lock);
        // Threads that want one span are on their way through the file together. So rather than
        // wait, this one takes the first of the next spans that no other has.
        const std::size_t end = std::min(content_.spans.size(), number + most_recent_spans() / 3);
        for (std::size_t next = number + 1; !lock && next < end && !content_.spans[next].kept;
             ++next)
        {
            const std::shared_ptr<RecentSpan> ahead = recent_span(this, next);
            if (const std::unique_lock own(ahead->filling, std::try_to_lock); own)
            {
                fill(*ahead, next);
                break;
            }
        }
        if (!lock)
            lock.lock();
        fill(*wanted, number);
    }
    return {wanted, &wanted->bytes};
}

bool InflatedFile::copy(std::uint64_t offset, std::size_t count, std::byte *bytes,
                        bool may_inflate) const
{
    const Content &all = content();
    require_within(all.size, offset, count);
    for (std::size_t done = 0; done < count;)
    {
        const auto number = static_cast<std::size_t>((offset + done) / kSpanBytes);
        const auto first = static_cast<std::size_t>((offset + done) % kSpanBytes);
        const std::size_t length = std::min(count - done, kSpanBytes - first);
        if (const std::unique_ptr<ByteSource> &kept = all.spans[number].kept)
            kept->read(first, length, bytes + done);
        else if (const auto recent = recent_span_if_filled(this, number))
            std::memcpy(bytes + done, recent->bytes.data() + first, length);
        else if (may_inflate)
            std::memcpy(bytes + done, inflated_again(number)->data() + first, length);
        else
            return false;
        done += length;
    }
    return true;
}

void InflatedFile::read(std::uint64_t offset, std::size_t count, std::byte *bytes) const
{
    copy(offset, count, bytes, true);
}

bool InflatedFile::read_if_at_hand(std::uint64_t offset, std::size_t count, std::byte *bytes) const
{
    return is_verified_ && copy(offset, count, bytes, false);
}

} // namespace s5l1b
