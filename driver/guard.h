#pragma once

#include "array/cache.h"

#include <cpl_error.h>
#include <gdal.h>

#include <new>
#include <stdexcept>
#include <string>

namespace s5l1b
{

/// The boundary between GDAL and the core. Runs `action` within the host's memory budget, and
/// turns any exception into one message that names `path`. Returns whether it succeeded.
template <class Action>
bool guarded(const std::string &path, Action &&action, CPLErr severity = CE_Failure)
{
    try
    {
        set_cache_budget(static_cast<std::size_t>(GDALGetCacheMax64() / 2));
        action();
        return true;
    }
    catch (const std::bad_alloc &)
    {
        CPLError(severity, CPLE_OutOfMemory, "%s: out of memory", path.c_str());
    }
    catch (const std::exception &error)
    {
        CPLError(severity, CPLE_AppDefined, "%s: %s", path.c_str(), error.what());
    }
    return false;
}

} // namespace s5l1b
