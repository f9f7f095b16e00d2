#include "raster/draft.h"

#include "base/error.h"

#include <cpl_error.h>
#include <cpl_vsi.h>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

namespace s5l1b
{

Draft::Draft(const std::string &side_car)
{
    if (side_car.starts_with("/vsizip/"))
        throw Error("it would change the zip; open that by its own path to have a side-car");
    if (side_car.starts_with("/vsi") || (access(side_car.c_str(), W_OK) != 0 && errno != ENOENT))
        return;
    side_car_ = std::filesystem::weakly_canonical(side_car); // a link stays one
    path_ = side_car_ + ".draft.aux.xml"; // what a kill leaves is a side-car to all who list it

    // The file whose lock we waited for may have become the side-car meanwhile.
    while (!is_at_path())
    {
        if (exists())
            close(descriptor_);
        descriptor_ = ::open(path_.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
        if (!exists() && (errno == ENOSPC || errno == EDQUOT))
            throw Error(VSIStrerror(errno));
        if (!exists())
            return;
        while (flock(descriptor_, LOCK_EX) != 0)
            if (errno != EINTR)
            {
                unlink(path_.c_str());
                close(std::exchange(descriptor_, -1));
                return;
            }
    }
}

Draft::~Draft()
{
    if (is_at_path())
        unlink(path_.c_str());
    if (!exists())
        return;
    flock(descriptor_, LOCK_UN); // or a child that was forked meanwhile would keep it
    close(descriptor_);
}

bool Draft::is_at_path() const
{
    struct stat held = {};
    struct stat named = {};
    return exists() && fstat(descriptor_, &held) == 0 && lstat(path_.c_str(), &named) == 0 &&
           held.st_ino == named.st_ino;
}

void Draft::publish(const CPLXMLNode &document)
{
    if (VSIStatBufL old{}; VSIStatL(side_car_.c_str(), &old) == 0)
        fchmod(descriptor_, old.st_mode);
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    const CPLErrorStateBackuper callers;
    if (CPLSerializeXMLTreeToFile(&document, path_.c_str()) == 0 ||
        rename(path_.c_str(), side_car_.c_str()) != 0)
        throw Error(VSIStrerror(errno));
}

} // namespace s5l1b
