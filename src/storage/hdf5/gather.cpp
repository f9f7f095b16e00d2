#include "storage/hdf5/gather.h"

#include "base/buffer.h"

#include <algorithm>
#include <cstring>

namespace s5l1b
{
namespace
{

/// Merges the runs of elements that it is given into few reads.
class RunReader
{
  public:
    /// `stride` is the distance in the file, in bytes, between the elements of a run.
    RunReader(const ByteSource &source, std::size_t element_size, std::size_t stride)
        : source_(&source), element_size_(element_size), stride_(stride)
    {
    }

    void add(std::uint64_t offset, std::size_t count, std::byte *target)
    {
        if (!runs_.empty())
        {
            Run &last = runs_.back();
            const std::uint64_t end = end_of(last);
            if (stride_ == element_size_ && offset == end &&
                target == last.target + last.count * element_size_)
            {
                last.count += count;
                return;
            }
            if (offset < end || offset - end > kLargestGap || end - runs_[0].offset > kBatchBytes)
                flush();
        }
        runs_.push_back({offset, count, target});
    }

    void flush()
    {
        const std::uint64_t first = runs_[0].offset;
        const auto count = static_cast<std::size_t>(end_of(runs_.back()) - first);
        if (runs_.size() == 1 && count == runs_[0].count * element_size_)
            source_->read(first, count, runs_[0].target);
        else
        {
            if (batch_.size() < count)
                batch_ = Bytes(count);
            source_->read(first, count, batch_.data());
            for (const Run &run : runs_)
                copy(run, batch_.data() + (run.offset - first));
        }
        runs_.clear();
    }

  private:
    static constexpr std::uint64_t kLargestGap = 16 << 10;  // as quick to copy as to read round
    static constexpr std::uint64_t kBatchBytes = 256 << 10; // stays in the processor's cache

    struct Run
    {
        std::uint64_t offset;
        std::size_t count;
        std::byte *target;
    };

    std::uint64_t end_of(const Run &run) const
    {
        return run.offset + (run.count - 1) * stride_ + element_size_;
    }

    void copy(const Run &run, const std::byte *stored) const
    {
        if (stride_ == element_size_)
            std::memcpy(run.target, stored, run.count * element_size_);
        else
            for (std::size_t i = 0; i < run.count; ++i)
                std::memcpy(run.target + i * element_size_, stored + i * stride_, element_size_);
    }

    const ByteSource *source_;
    std::size_t element_size_;
    std::size_t stride_;
    std::vector<Run> runs_;
    Bytes batch_;
};

/// Walks a window chunk by chunk, and each chunk row by row. Unlike a Tiling it allocates nothing
/// for a chunk, which may hold a single value.
class Gathering
{
  public:
    Gathering(const PlainChunks &chunks, const Window &window)
        : chunks_(&chunks), axes_(window.size()),
          reader_(chunks.source, chunks.element_size, window.back().step * chunks.element_size)
    {
        std::size_t in_chunk = chunks.element_size;
        std::size_t in_target = chunks.element_size;
        for (std::size_t axis = window.size(); axis-- > 0;)
        {
            const std::size_t side = chunks.chunk_shape[axis];
            axes_[axis] = {window[axis], side, ceil_div(chunks.shape[axis], side), in_chunk,
                           in_target};
            in_chunk *= side;
            in_target *= window[axis].count;
        }
    }

    bool into(std::byte *elements)
    {
        if (!add_chunks(0, 0, 0, elements))
            return false;
        reader_.flush();
        return true;
    }

  private:
    struct AxisWalk
    {
        Range wanted;
        std::size_t side = 1;
        std::size_t chunk_count = 1;
        std::size_t chunk_stride = 0; ///< in bytes, as is the next
        std::size_t target_stride = 0;
        std::size_t count_in_chunk = 0; ///< of the wanted indices, in the chunk at hand
    };

    bool add_chunks(std::size_t axis, std::size_t number, std::uint64_t in_chunk, std::byte *target)
    {
        if (axis == axes_.size())
        {
            const std::optional<std::uint64_t> offset = chunks_->offset_of(number);
            if (offset)
                add_rows(0, *offset + in_chunk, target);
            return offset.has_value();
        }
        AxisWalk &walk = axes_[axis];
        for (std::size_t done = 0; done < walk.wanted.count; done += walk.count_in_chunk)
        {
            const std::size_t index = walk.wanted.at(done);
            const std::size_t first = index % walk.side;
            walk.count_in_chunk =
                std::min(walk.wanted.count - done, ceil_div(walk.side - first, walk.wanted.step));
            if (!add_chunks(axis + 1, number * walk.chunk_count + index / walk.side,
                            in_chunk + first * walk.chunk_stride,
                            target + done * walk.target_stride))
                return false;
        }
        return true;
    }

    void add_rows(std::size_t axis, std::uint64_t offset, std::byte *target)
    {
        const AxisWalk &walk = axes_[axis];
        if (axis + 1 == axes_.size())
            return reader_.add(offset, walk.count_in_chunk, target);
        for (std::size_t i = 0; i < walk.count_in_chunk; ++i)
            add_rows(axis + 1, offset + i * walk.wanted.step * walk.chunk_stride,
                     target + i * walk.target_stride);
    }

    const PlainChunks *chunks_;
    std::vector<AxisWalk> axes_;
    RunReader reader_;
};

} // namespace

bool gather(const PlainChunks &chunks, const Window &window, std::byte *elements)
{
    return Gathering(chunks, window).into(elements);
}

} // namespace s5l1b
