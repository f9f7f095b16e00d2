#pragma once

#include "array/array.h"

#include <optional>

namespace s5l1b
{

/// Some channels of some scanlines of a cube, with all their pixels. Both steps are 1.
struct SlabExtent
{
    Range scanlines;
    Range channels;

    static SlabExtent around(const Window &window);
    bool holds(const SlabExtent &other) const;
    /// Whether the channels of the two overlap or touch.
    bool borders(const SlabExtent &other) const;
};

/// Watches the reads of a cube and decides which slab is worth keeping for those to come. A read
/// of a few channels gets just those; once the reader moves on to the next, it gets as many as fit.
class SlabPlanner
{
  public:
    /// With `expects_all`, even the first read gets as many channels as fit.
    SlabPlanner(const ArrayInfo &cube, bool expects_all);

    bool expects_all() const { return expects_all_; }
    /// Whether a read takes so much of the spectrum, or of its chunks, that a slab would gain it
    /// nothing.
    bool is_wide(const SlabExtent &read) const;
    void observe(const SlabExtent &read);
    /// Whether the reader is going through the channels.
    bool is_scanning() const;
    /// The slab of at most `room` bytes for the last read, which no slab holds.
    std::optional<SlabExtent> plan(const SlabExtent &read, std::size_t room);
    std::size_t bytes_of(const SlabExtent &slab) const;

  private:
    Range in_whole_chunks(const Range &channels, const Range &needed) const;

    Shape shape_;
    std::size_t chunk_depth_; ///< in channels
    std::size_t element_size_;
    bool expects_all_;
    std::optional<SlabExtent> current_;  ///< round all reads since the channels last changed
    std::optional<SlabExtent> previous_; ///< the same for the channels before those
    int jumps_ = 0;                      ///< misses in a row that were not beside the last read
};

} // namespace s5l1b
