#pragma once

#include "base/cache.h"
#include "storage/byte_source.h"

namespace s5l1b
{

/// Turns many small reads of `source` into few large ones. Scattered reads fetch little more than
/// they ask for; a run of neighbouring reads fetches ever larger segments, kept in `cache`.
std::unique_ptr<ByteSource> with_read_ahead(std::unique_ptr<ByteSource> source,
                                            std::shared_ptr<Cache> cache);

} // namespace s5l1b
