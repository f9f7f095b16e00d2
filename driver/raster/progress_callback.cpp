#include "raster/raster.h"

#include "common/guard.h"

#include <thread>

namespace s5l1b
{
namespace
{

constexpr double kLeastAdvance = 0.005;

/// No std::exception, so that guarded() lets it pass.
struct Cancelled
{
};

} // namespace

CPLErr read_with_progress(const std::string &path, const GDALRasterIOExtraArg *extra,
                          const std::function<void(const Progress &)> &read)
{
    const bool has_callback = extra != nullptr && extra->pfnProgress != nullptr;
    double told = 0;
    const auto tell = [&](double done)
    {
        told = done;
        if (has_callback && extra->pfnProgress(done, "", extra->pProgressData) == FALSE)
            throw Cancelled{};
    };
    const Progress::Listener listener = [&, caller = std::this_thread::get_id()](double done)
    {
        if (std::this_thread::get_id() == caller && done >= told + kLeastAdvance)
            tell(done);
    };
    try
    {
        if (!guarded(path, [&] { read(has_callback ? Progress(listener) : Progress()); }))
            return CE_Failure;
        tell(1);
        return CE_None;
    }
    catch (const Cancelled &)
    {
        CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
        return CE_Failure;
    }
}

} // namespace s5l1b
