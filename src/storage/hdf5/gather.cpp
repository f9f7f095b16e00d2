#include "storage/hdf5/gather.h"

#include "array/target.h"
#include "base/buffer.h"

#include <cstring>

namespace s5l1b
{
namespace
{

/// Merges the runs of elements that it is given into few reads.
class RunReader
{
  public:
    /// A run has every `step`-th element of a part of the file.
    RunReader(const ByteSource &source, std::size_t element_size, std::size_t step)
        : source_(&source), element_size_(element_size), stride_(step * element_size)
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
struct Gathering
{
    bool add_chunks(std::size_t axis, std::size_t number, std::uint64_t in_chunk, std::byte *target)
    {
        if (axis == window.size())
        {
            const std::optional<std::uint64_t> offset = chunks.offset_of(number);
            if (offset)
                add_rows(0, *offset + in_chunk, target);
            return offset.has_value();
        }
        const Range &wanted = window[axis];
        const std::size_t side = chunks.chunk_shape[axis];
        const std::size_t first_chunk = number * ceil_div(chunks.shape[axis], side);
        for (std::size_t done = 0; done < wanted.count; done += counts[axis])
        {
            const std::size_t first = wanted.at(done) % side;
            counts[axis] = std::min(wanted.count - done, ceil_div(side - first, wanted.step));
            if (!add_chunks(axis + 1, first_chunk + wanted.at(done) / side,
                            in_chunk + first * chunk_strides[axis],
                            target + done * target_strides[axis]))
                return false;
        }
        return true;
    }

    void add_rows(std::size_t axis, std::uint64_t offset, std::byte *target)
    {
        if (axis + 1 == window.size())
            return reader.add(offset, counts[axis], target);
        for (std::size_t i = 0; i < counts[axis]; ++i)
            add_rows(axis + 1, offset + i * window[axis].step * chunk_strides[axis],
                     target + i * target_strides[axis]);
    }

    const PlainChunks &chunks;
    const Window &window;
    Strides chunk_strides = dense_strides(chunks.chunk_shape, chunks.element_size);
    Strides target_strides = dense_strides(shape_of(window), chunks.element_size);
    Shape counts = Shape(window.size()); ///< of the wanted indices, in the chunk at hand
    RunReader reader{chunks.source, chunks.element_size, window.back().step};
};

} // namespace

bool gather(const PlainChunks &chunks, const Window &window, std::byte *elements)
{
    Gathering gathering{chunks, window};
    if (!gathering.add_chunks(0, 0, 0, elements))
        return false;
    gathering.reader.flush();
    return true;
}

} // namespace s5l1b
