#pragma once

#include "storage/archive/room.h"
#include "storage/archive/unpacked.h"

#include <functional>
#include <vector>

namespace s5l1b
{

/// The content of a bzip2 of any number of streams, checked. Its blocks are independent, so they go
/// to all the job's threads, each of which calls `keep`. Throws Error.
std::vector<Block> unpack_bzip2(const PackedFile &packed, const std::function<Block(Bytes)> &keep);

} // namespace s5l1b
