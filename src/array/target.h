#pragma once

#include "array/type.h"
#include "array/window.h"

namespace s5l1b
{

/// Bytes from one element to the next, along each axis.
using Strides = std::vector<std::ptrdiff_t>;

/// The strides of packed, row-major elements.
Strides dense_strides(const Shape &shape, std::size_t element_size);

/// The strides from one element of `window` to the next.
Strides stepped(Strides strides, const Window &window);

/// Stores values in a type of the caller's, so that the host's conversion rules apply. It is called
/// from several threads at once.
using Converter = std::function<void(const std::byte *from, Type type, std::ptrdiff_t from_stride,
                                     std::byte *to, std::ptrdiff_t to_stride, std::size_t count)>;

/// Where a read puts its values.
struct Target
{
    std::byte *data = nullptr;            ///< the window's first element
    Strides strides;                      ///< of any sign
    const Converter *converter = nullptr; ///< null for the array's own type

    static Target dense(void *data, const Shape &shape, Type type);

    /// The same target, starting at the element at `position`.
    Target at(const Shape &position) const;
    /// Whether values of `type` can be written to `data` as a plain C array.
    bool is_dense(const Shape &shape, Type type) const;
};

/// Copies a block of any rank. A `from_strides` of 0 repeats a value.
void copy_strided(const void *from, Type type, const Strides &from_strides, const Shape &shape,
                  const Target &to);

/// Copies a `window` of the values that lie at `from`.
void copy_window(const Target &from, Type type, const Window &window, const Target &to);

/// Sets every element of a block to `value`, which `type` can hold.
void fill(const Target &target, const Shape &shape, Type type, Exact value);

} // namespace s5l1b
