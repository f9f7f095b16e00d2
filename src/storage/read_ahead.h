#pragma once

#include "base/cache.h"
#include "storage/byte_source.h"

namespace s5l1b
{

/// What a read fetches, unless it meets the end of the file or bytes that are there already.
constexpr std::uint64_t kSmallestSegment = 128 << 10;
/// The most that should be read through the host's own cache of a server's answers.
constexpr std::uint64_t kLargestCachedRead = 1 << 20;

/// Turns many small reads of `source` into few large ones. Scattered reads fetch little more than
/// they ask for; a run of neighbouring reads fetches ever larger segments, kept in `cache`.
///
/// It has no threads of its own. Where several read a run of a remote file, some fetch the
/// segments to come while the others work on those that have arrived.
std::unique_ptr<ByteSource> with_read_ahead(std::unique_ptr<ByteSource> source,
                                            std::shared_ptr<Cache> cache);

} // namespace s5l1b
