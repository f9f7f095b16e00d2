#pragma once

#include "array/array_set.h"
#include "ground/area.h"

namespace s5l1b
{

/// A test of each pixel's own values. Any thread may use it at any time.
class Condition
{
  public:
    virtual ~Condition() = default;

    /// The arrays that it reads, each with a value for every pixel.
    virtual std::vector<ArrayPtr> fields() const = 0;
    /// Clears `kept` for those of `count` pixels that fail. `columns` has the values of each
    /// field, in its own type. Throws Error.
    virtual void apply(const std::vector<Bytes> &columns, std::size_t count,
                       std::uint8_t *kept) const = 0;
};

/// That a pixel's centre lies in `area`.
std::shared_ptr<const Condition> centre_in(const ArraySet &swath, std::shared_ptr<const Area> area);

/// The set with a selection that also rejects the pixels which fail. A scanline is tested when it
/// is first wanted, and once for all arrays.
ArraySet keep_where(ArraySet swath, std::shared_ptr<const Condition> condition);

} // namespace s5l1b
