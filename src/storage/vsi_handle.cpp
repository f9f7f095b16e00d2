#include "storage/vsi_handle.h"

#include "base/error.h"
#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_vsi_error.h>
#include <cpl_vsi_virtual.h>

namespace s5l1b
{
namespace
{

const VSIVirtualHandle &as_virtual(const VsiHandle &handle)
{
    return *reinterpret_cast<const VSIVirtualHandle *>(handle.get());
}

} // namespace

HeldMessages::HeldMessages()
{
    CPLErrorReset();
    VSIErrorReset();
}

void HeldMessages::hold(CPLErr severity, CPLErrorNum number, const char *message)
{
    auto &held = *static_cast<HeldMessages *>(CPLGetErrorHandlerUserData());
    if (severity >= CE_Failure && !held.has_failure())
        held.first_failure_ = message;
    CPLQuietErrorHandler(severity, number, message); // which passes on debugging messages
}

std::string HeldMessages::cause(const char *likely_cause) const
{
    for (const char *said : {VSIGetLastErrorMsg(), first_failure_.c_str(), CPLGetLastErrorMsg()})
        if (*said != '\0')
            return said;
    return likely_cause;
}

VsiHandle open_handle(const std::string &path)
{
    const HeldMessages messages;
    if (VSIStatBufL status; !path.starts_with("/vsi") && VSIStatL(path.c_str(), &status) == 0 &&
                            VSI_ISDIR(status.st_mode))
        throw Error("this is a directory, not a file");
    // GDAL would refuse a file that its own listing lacks, which may be stale or short.
    const CPLConfigOptionSetter unlisted("GDAL_DISABLE_READDIR_ON_OPEN", "YES", false);
    if (VSILFILE *const file = VSIFOpenExL(path.c_str(), "rb", TRUE))
        return {file, VSIFCloseL};
    const std::string cause = messages.cause("No such file or directory");
    throw Error(cause.starts_with(path + ": ") ? cause.substr(path.size() + 2) : cause);
}

std::uint64_t size_of_file(const VsiHandle &handle)
{
    const HeldMessages messages;
    if (VSIFSeekL(handle.get(), 0, SEEK_END) != 0 || messages.has_failure())
        throw Error("cannot find the end of the file: " + messages.cause("it can't be sought"));
    return VSIFTellL(handle.get());
}

bool has_positional_read(const VsiHandle &handle)
{
    return as_virtual(handle).HasPRead();
}

bool read_at(const VsiHandle &handle, std::uint64_t offset, std::size_t count, std::byte *bytes)
{
    return as_virtual(handle).PRead(bytes, count, offset) == count;
}

std::string failed_read(std::uint64_t offset, std::size_t count, const std::string &cause)
{
    return "cannot read " + format_number(count) + " bytes at offset " + format_number(offset) +
           ": " + cause;
}

} // namespace s5l1b
