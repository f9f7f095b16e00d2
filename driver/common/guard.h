#pragma once

#include "base/debug.h"
#include "base/error.h"
#include "base/job.h"

namespace s5l1b
{

/// The number of the error that says that the place asked for is not in a granule.
constexpr CPLErrorNum kMissErrorNumber = 5100;

/// The boundary between GDAL and the core. Runs `action`, and turns any exception into one message
/// that names `path`. Returns whether it succeeded.
template <class Action>
bool guarded(const std::string &path, Action &&action, CPLErr severity = CE_Failure)
{
    try
    {
        const Job job;
        action();
        for (const std::string &warning : job.warnings())
            report(CE_Warning, CPLE_AppDefined, path, warning);
        return true;
    }
    catch (const std::bad_alloc &)
    {
        report(severity, CPLE_OutOfMemory, path, "out of memory");
    }
    catch (const Miss &miss)
    {
        report(severity, kMissErrorNumber, path, miss.what());
    }
    catch (const std::exception &error)
    {
        report(severity, CPLE_AppDefined, path, error.what());
    }
    return false;
}

/// The same for what `action` returns, which is empty if it fails.
template <class Action>
auto guarded_value(const std::string &path, Action &&action)
{
    decltype(action()) value{};
    guarded(path, [&] { value = action(); });
    return value;
}

} // namespace s5l1b
