#include "raster/side_car.h"

#include "base/error.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace s5l1b
{
namespace
{

bool is_at(int descriptor, const std::string &path)
{
    struct stat held = {};
    struct stat named = {};
    return fstat(descriptor, &held) == 0 && lstat(path.c_str(), &named) == 0 &&
           held.st_ino == named.st_ino;
}

/// Negative where writing or locking is refused.
int open_locked(const std::string &draft)
{
    const int descriptor = ::open(draft.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (descriptor < 0 && (errno == ENOSPC || errno == EDQUOT))
        throw Error(VSIStrerror(errno));
    while (descriptor >= 0 && flock(descriptor, LOCK_EX) != 0)
        if (errno != EINTR)
        {
            unlink(draft.c_str());
            close(descriptor);
            return -1;
        }
    return descriptor;
}

} // namespace

bool replace_side_car(const std::string &path,
                      const std::function<CPLXMLTreeCloser()> &next_version)
{
    if (path.starts_with("/vsizip/"))
        throw Error("it would change the zip; open that by its own path to have a side-car");
    if (path.starts_with("/vsi") || (access(path.c_str(), W_OK) != 0 && errno != ENOENT))
        return false;
    const std::string side_car = std::filesystem::weakly_canonical(path); // a link stays one
    // What a kill leaves is a side-car to all who list it.
    const std::string draft = side_car + ".draft.aux.xml";

    // The file whose lock we waited for may have become the side-car meanwhile.
    int descriptor = -1;
    while ((descriptor = open_locked(draft)) >= 0 && !is_at(descriptor, draft))
        close(descriptor);
    if (descriptor < 0)
        return false;
    const auto release = [&](const int *held)
    {
        if (is_at(*held, draft))
            unlink(draft.c_str());
        flock(*held, LOCK_UN); // or a child that was forked meanwhile would keep it
        close(*held);
    };
    const std::unique_ptr<int, decltype(release)> lock(&descriptor, release);

    const CPLXMLTreeCloser document = next_version();
    if (VSIStatBufL old{}; VSIStatL(side_car.c_str(), &old) == 0)
        fchmod(descriptor, old.st_mode);
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    const CPLErrorStateBackuper callers;
    if (CPLSerializeXMLTreeToFile(document.get(), draft.c_str()) == 0 ||
        rename(draft.c_str(), side_car.c_str()) != 0)
        throw Error(VSIStrerror(errno));
    return true;
}

} // namespace s5l1b
