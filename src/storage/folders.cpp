#include "storage/folders.h"

#include "storage/vsi_source.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>

namespace s5l1b
{

std::optional<std::vector<std::string>> list_folder(const std::string &path, Listing listing)
{
    constexpr int kMostRemoteNames = 1000; // as many as GDAL's own open lists
    const bool must_be_cheap = listing == Listing::IfCheap;
    if (must_be_cheap && CPLTestBool(CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "NO")))
        return std::nullopt;

    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    VSIStatBufL status;
    const bool is_there =
        VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG | VSI_STAT_NATURE_FLAG) == 0;
    if (is_there && !VSI_ISDIR(status.st_mode))
        return std::nullopt;
    // The root of an archive, and a folder in memory or in a bucket, may list though it has no
    // status.
    const CPLStringList names(VSIReadDirEx(
        path.c_str(), must_be_cheap && !VSIIsLocal(path.c_str()) ? kMostRemoteNames : 0));
    if (!is_there && names.empty())
        return std::nullopt;
    return std::vector<std::string>(names.List(), names.List() + names.size());
}

bool exists(const std::string &path)
{
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

bool is_folder(const std::string &path)
{
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_NATURE_FLAG) == 0 &&
           VSI_ISDIR(status.st_mode);
}

bool is_special_file(const std::string &path)
{
    VSIStatBufL status;
    return !path.starts_with("/vsi") && VSIStatL(path.c_str(), &status) == 0 &&
           !VSI_ISDIR(status.st_mode) && !VSI_ISREG(status.st_mode);
}

bool is_closed_folder(const std::string &path)
{
    // There, even an empty one has ".".
    const bool is_on_disk_or_server = !path.starts_with("/vsi") || !VSIIsLocal(path.c_str());
    return is_on_disk_or_server && list_folder(path, Listing::Whole) == std::vector<std::string>();
}

std::function<void()> watch_file(const std::string &path)
{
    const auto inode_of = [](const std::string &file)
    {
        VSIStatBufL status;
        return VSIStatL(file.c_str(), &status) == 0 ? std::optional(status.st_ino) : std::nullopt;
    };
    if (path.starts_with("/vsi"))
        return [] {};
    return [inode_of, file = absolute_path(path), inode = inode_of(path)]
    {
        if (inode_of(file) != inode)
            throw TransferError("the file has been removed or replaced since it was opened");
    };
}

} // namespace s5l1b
