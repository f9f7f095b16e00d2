#include "host/identify.h"

#include "base/error.h"
#include "base/text.h"
#include "common/gdal_compat.h"
#include "open/dataset_name.h"
#include "product/granule.h"
#include "storage/read_ahead.h"
#include "storage/vsi_source.h"

#include <algorithm>
#include <utility>

namespace s5l1b
{
namespace
{

constexpr std::string_view kZipSignature = "PK\3\4";
constexpr std::uint64_t kSmallestUserBlock = 512;
constexpr std::uint64_t kUserBlockOfAnyFile = 64 << 10; // a few microseconds to rule out
constexpr std::uint64_t kLargestUserBlock = std::uint64_t{1} << 32;

bool has_extension(const std::string &lower_name, std::initializer_list<const char *> extensions)
{
    return std::any_of(extensions.begin(), extensions.end(),
                       [&](const char *extension) { return lower_name.ends_with(extension); });
}

bool has_hdf5_extension(const std::string &lower_name)
{
    return has_extension(lower_name, {".nc", ".nc4", ".h5", ".hdf5", ".he5"});
}

/// The signature is at the start, or after a user block whose size is a power of two.
bool has_hdf5_signature(VSILFILE *file, std::uint64_t largest_user_block)
{
    std::string bytes(kHdf5Signature.size(), '\0');
    bool found = false;
    for (std::uint64_t offset = 0; !found && offset <= largest_user_block;
         offset = std::max(2 * offset, kSmallestUserBlock))
    {
        if (VSIFSeekL(file, offset, SEEK_SET) != 0 ||
            VSIFReadL(bytes.data(), bytes.size(), 1, file) != 1)
            break;
        found = bytes == kHdf5Signature;
    }
    VSIRewindL(file);
    return found;
}

/// For a file that is not HDF5: whether it may be a zipped granule or a failed download, and not
/// one of the outputs that people name after their source.
bool may_be_a_delivery(const std::string &lower_name, std::string_view header)
{
    if (lower_name.find('.') == std::string::npos)
        return kHdf5Signature.starts_with(header) || header.starts_with(kZipSignature) ||
               to_lower(header).find("<html") != std::string::npos;
    return (has_hdf5_extension(lower_name) || lower_name.ends_with(".zip")) &&
           !has_extension(lower_name, {".shp.zip", ".gpkg.zip", ".gdb.zip"});
}

bool is_forced(const GDALOpenInfo &info)
{
    const CSLConstList allowed = info.papszAllowedDrivers;
    return allowed != nullptr && allowed[0] != nullptr && allowed[1] == nullptr &&
           EQUAL(allowed[0], "S5L1B");
}

std::string granule_in_zip(const std::string &zip)
{
    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    const std::string root = "/vsizip/{" + zip + "}";
    const std::string folder = root + "/";
    const CPLStringList members(VSIReadDirRecursive(root.c_str()));
    if (members.empty())
        throw Error("the zip can't be listed; it is damaged, or the download is incomplete");

    std::vector<std::string> candidates;
    for (int i = 0; i < members.size(); ++i)
        if (VSILFILE *const file = VSIFOpenL((folder + members[i]).c_str(), "rb"))
        {
            if (has_hdf5_signature(file, kUserBlockOfAnyFile))
                candidates.emplace_back(members[i]);
            VSIFCloseL(file);
        }
    std::vector<std::string> granules;
    for (const std::string &member : candidates)
        if (candidates.size() == 1 || family_of(File(open_vsi_source(folder + member))) != nullptr)
            granules.push_back(member);
    if (granules.empty())
        throw Error("the zip holds no granule");
    if (granules.size() > 1)
        throw Error("the zip holds " + format_number(granules.size()) + " granules (" +
                    join(granules, ", ") + "); open one as " + folder + granules[0]);
    return folder + granules[0];
}

/// Leaves the file open, and at its start, for the next driver.
VsiHandle borrowed(VSILFILE *file)
{
    return {file, [](VSILFILE *lent) { return VSIFSeekL(lent, 0, SEEK_SET); }};
}

File granule_from(const std::string &path, std::unique_ptr<ByteSource> source)
{
    // GDAL caches a server's answer, so asking for what HDF5 will want next saves a request.
    const std::uint64_t wanted =
        source->access() == Access::Remote ? kSmallestSegment : kZipSignature.size();
    std::string start(static_cast<std::size_t>(std::min(source->size(), wanted)), '\0');
    source->read(0, start.size(), reinterpret_cast<std::byte *>(start.data()));
    return File(start.starts_with(kZipSignature) ? open_vsi_source(granule_in_zip(path))
                                                 : std::move(source));
}

} // namespace

std::optional<bool> is_ours(GDALOpenInfo &info)
{
    if (DatasetName::has_prefix(info.pszFilename))
        return true;
    if (info.fpL == nullptr)
        return false;
    if (is_forced(info))
        return true;

    const std::string name = to_lower(CPLGetFilename(info.pszFilename));
    const bool is_named_as_ours = name.find("sn5-1b-") != std::string::npos;
    const std::string_view header(reinterpret_cast<const char *>(info.pabyHeader),
                                  static_cast<std::size_t>(info.nHeaderBytes));
    const bool is_classic_netcdf = header.starts_with("CDF");
    const auto hides_signature = [&]
    {
        const bool is_plain_file = !std::string_view(info.pszFilename).starts_with("/vsi") ||
                                   std::string_view(info.pszFilename).starts_with("/vsimem/");
        if (has_hdf5_extension(name) && !is_classic_netcdf)
            return has_hdf5_signature(info.fpL, kLargestUserBlock);
        return is_plain_file && has_hdf5_signature(info.fpL, kUserBlockOfAnyFile);
    };
    if (!header.starts_with(kHdf5Signature) && !hides_signature())
        return is_named_as_ours && !is_classic_netcdf && may_be_a_delivery(name, header);
    try
    {
        return is_granule(File(open_vsi_source(info.pszFilename, borrowed(info.fpL))));
    }
    catch (const TransferError &)
    {
        return is_named_as_ours ? std::optional(true) : std::nullopt;
    }
    catch (const std::exception &)
    {
        return is_named_as_ours;
    }
}

File open_file(const std::string &path)
{
    return granule_from(path, open_vsi_source(path));
}

File take_file(const std::string &path, GDALOpenInfo &info)
{
    VsiHandle handle(path == info.pszFilename ? std::exchange(info.fpL, nullptr) : nullptr,
                     VSIFCloseL);
    return granule_from(path, open_vsi_source(path, std::move(handle)));
}

} // namespace s5l1b
