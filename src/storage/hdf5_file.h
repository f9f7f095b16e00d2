#pragma once

#include "base/cache.h"
#include "storage/hdf5_driver.h"

#include <map>

namespace s5l1b::hdf5
{

/// What a File and its variables share. The handles close before the source does.
struct OpenedFile
{
    std::shared_ptr<Cache> cache;
    std::unique_ptr<ByteSource> source;
    Input input;
    Handle file;
    Handle link_access;
    std::map<std::string, bool> is_group; ///< the paths looked up so far
};

} // namespace s5l1b::hdf5
