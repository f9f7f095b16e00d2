#pragma once

#include "array/array_set.h"
#include "ground/area.h"

#include <span>

namespace s5l1b
{

/// A test of each pixel's own values. Any thread may use it at any time.
struct Condition
{
    /// The arrays that it reads, each with a value for every pixel.
    std::vector<ArrayPtr> fields;
    /// Clears `kept` for the pixels that fail. `columns` has the values of each field, in its own
    /// type. Throws Error.
    std::function<void(const std::vector<Bytes> &columns, std::span<std::uint8_t> kept)> apply;
};

/// That a pixel's centre lies in `area`.
Condition centre_in(const ArraySet &swath, std::shared_ptr<const Area> area);

/// The set with a selection that also rejects the pixels which fail. A scanline is tested when it
/// is first wanted, and once for all arrays.
ArraySet keep_where(ArraySet swath, Condition condition);

} // namespace s5l1b
