#include "storage/paths.h"

#include "base/secrets.h"
#include "base/text.h"
#include "storage/vsi_source.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace s5l1b
{

std::string folder_of(const std::string &path)
{
    const std::size_t slash = path.rfind('/');
    return slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
}

std::string file_name_of(const std::string &path)
{
    return public_file_name(path);
}

std::string path_in(const std::string &folder, const std::string &name)
{
    return folder + (folder.empty() || folder.ends_with('/') ? "" : "/") + name;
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

bool is_being_written(const std::string &path)
{
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const bool is_locked = file >= 0 && flock(file, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (file >= 0)
        close(file);
    return is_locked;
}

std::string state_of([[maybe_unused]] const std::vector<std::string> &paths,
                     [[maybe_unused]] std::chrono::system_clock::time_point time)
{
    std::string state;
#ifdef __linux__
    for (const std::string &path : paths)
    {
        struct stat status = {};
        if (stat(path.c_str(), &status) != 0)
            return "";
        const auto changed = std::chrono::seconds(status.st_ctim.tv_sec) +
                             std::chrono::nanoseconds(status.st_ctim.tv_nsec);
        // A file changed just before could change again within the same tick of its time stamp.
        const std::chrono::milliseconds tick(status.st_ctim.tv_nsec == 0 ? 3000 : 50);
        if (time.time_since_epoch() - changed <= tick)
            return "";
        state += join({format_number(status.st_dev), format_number(status.st_ino),
                       format_number(changed.count()), ""},
                      " ");
    }
#endif
    return state;
}

} // namespace s5l1b
