#pragma once

#include "array/array.h"

#include <mutex>

namespace s5l1b
{

/// Some channels of some scanlines of a cube, in the order (channel, scanline, pixel). It is loaded
/// as its scanlines are first read. Any thread may use it at any time.
class Slab
{
  public:
    /// `channels` rise. `keeper` lives as long as the slab.
    Slab(const ArrayInfo &cube, const Range &scanlines, std::vector<std::size_t> channels,
         std::shared_ptr<void> keeper);

    std::size_t bytes() const { return values_.size(); }
    bool holds(const Window &window) const;
    /// `window` is in the cube's coordinates.
    void read(const ArrayPtr &cube, const Window &window, const Target &target,
              const ReadContext &context);

  private:
    bool is_scattered() const { return channels_.back() - channels_[0] >= channels_.size(); }
    void load(const ArrayPtr &cube, Range scanlines, const ReadContext &context);

    Range scanlines_;
    std::vector<std::size_t> channels_;
    std::shared_ptr<void> keeper_;
    Bytes values_;
    Target layout_;
    std::mutex mutex_;
    std::vector<bool> filled_;
};

} // namespace s5l1b
