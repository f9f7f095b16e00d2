#pragma once

#include "array/window.h"
#include "storage/byte_source.h"

#include <functional>
#include <optional>

namespace s5l1b
{

/// An array whose chunks lie in a file as they are, with no filter. One without chunks is one
/// chunk.
struct PlainChunks
{
    const ByteSource &source;
    const Shape &shape;
    const Shape &chunk_shape;
    std::size_t element_size;
    /// By a chunk's row-major number. They are asked for in rising order.
    std::function<std::optional<std::uint64_t>(std::size_t number)> offset_of;
};

/// Puts the stored elements of `window` into `elements`, row-major. It reads little but those, and
/// neighbours together, across chunks too. False if one of the chunks has no offset.
bool gather(const PlainChunks &chunks, const Window &window, std::byte *elements);

} // namespace s5l1b
