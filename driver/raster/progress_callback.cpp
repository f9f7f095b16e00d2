#include "raster/progress_callback.h"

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

CPLErr with_progress(const GDALRasterIOExtraArg *extra,
                     const std::function<CPLErr(const Progress &)> &read)
{
    if (extra == nullptr || extra->pfnProgress == nullptr)
        return read({});
    double told = 0;
    const auto tell = [&](double done)
    {
        told = done;
        if (extra->pfnProgress(done, "", extra->pProgressData) == FALSE)
            throw Cancelled{};
    };
    const Progress::Listener listener = [&, caller = std::this_thread::get_id()](double done)
    {
        if (std::this_thread::get_id() == caller && done >= told + kLeastAdvance)
            tell(done);
    };
    try
    {
        const CPLErr status = read(Progress(listener));
        if (status == CE_None)
            tell(1);
        return status;
    }
    catch (const Cancelled &)
    {
        CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
        return CE_Failure;
    }
}

} // namespace s5l1b
