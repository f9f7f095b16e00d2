#pragma once

#include "base/buffer.h"
#include "storage/byte_source.h"

#include <memory>

/// Where inflated bytes are kept. The room is free again when the source that holds them is gone.
namespace s5l1b
{

/// What all inflated files take of the memory budget.
std::size_t bytes_kept_in_memory();
std::unique_ptr<ByteSource> keep_in_memory(const Bytes &bytes);

/// S5L1B_TMP_MAX, in bytes: what the temporary files of this process may take together.
double temporary_limit();
bool has_temporary_room(std::size_t count);
/// In a file of GDAL's temporary folder that has no name, and so can't outlast the process. Throws
/// an Error that names the folder if it is full or unwritable.
std::unique_ptr<ByteSource> keep_in_temporary_file(const Bytes &bytes);

} // namespace s5l1b
