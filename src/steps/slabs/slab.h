#pragma once

#include "array/array.h"
#include "steps/slabs/slab_planner.h"

#include <mutex>

namespace s5l1b
{

/// Part of a cube in the order (channel, scanline, pixel), loaded as its scanlines are first read.
class Slab
{
  public:
    Slab(const ArrayInfo &cube, const SlabExtent &extent);

    /// `window` is in the cube's coordinates, and within the extent. Any thread may call this.
    void read(const Array &cube, const Window &window, const Target &target,
              const ReadContext &context);

  private:
    void load_missing(const Array &cube, const Range &scanlines, const ReadContext &context);
    Range widened_to_chunks(const Range &scanlines, const Array &cube) const;
    void load(const Array &cube, const Range &scanlines, const ReadContext &context);

    SlabExtent extent_;
    std::size_t width_;
    Bytes values_;
    Target layout_;
    std::mutex mutex_;
    std::vector<bool> filled_;
};

} // namespace s5l1b
