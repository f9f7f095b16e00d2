#include "host/opening.h"

#include "base/error.h"
#include "base/text.h"
#include "catalogue/catalogue.h"
#include "catalogue/granule_file.h"
#include "host/qgis_names.h"
#include "product/granule.h"
#include "storage/archive/zip_directory.h"
#include "storage/paths.h"
#include "storage/vsi_source.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::uint64_t kSmallestUserBlock = 512;
constexpr std::uint64_t kUserBlockOfAnyFile = 64 << 10; // a few microseconds to rule out
constexpr std::uint64_t kLargestUserBlock = std::uint64_t{1} << 32;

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
    return (has_netcdf_ending(lower_name) || has_packed_ending(lower_name)) &&
           std::ranges::none_of(std::array{".shp.zip", ".gpkg.zip", ".gdb.zip"},
                                [&](const char *ending) { return lower_name.ends_with(ending); });
}

bool is_forced(const GDALOpenInfo &info)
{
    const CSLConstList allowed = info.papszAllowedDrivers;
    return allowed != nullptr && allowed[0] != nullptr && allowed[1] == nullptr &&
           EQUAL(allowed[0], "S5L1B");
}

/// Leaves the file open, and at its start, for the next driver.
VsiHandle borrowed(VSILFILE *file)
{
    return {file, [](VSILFILE *lent) { return VSIFSeekL(lent, 0, SEEK_SET); }};
}

bool is_radiance_name(const std::string &name)
{
    const std::optional<OfficialName> official = read_official_name(name);
    return official && official->family->claims_plain_paths() && !official->product.empty() &&
           !official->is_solar && may_be_a_delivery(to_lower(name), "");
}

/// A folder is a raster of ours if a first look finds an official radiance name in it or, on a
/// disk, in one of a few subfolders that are named by dates.
bool is_our_folder(GDALOpenInfo &info)
{
    if (info.bIsDirectory == FALSE || info.eAccess == GA_Update ||
        (info.nOpenFlags & (GDAL_OF_RASTER | GDAL_OF_MULTIDIM_RASTER | GDAL_OF_VECTOR)) ==
            GDAL_OF_VECTOR)
        return false;
    constexpr int kFirstLook = 1000; // names; as many as GDAL lists beside a file
    std::vector<std::string> folders{info.pszFilename};
    for (int looks = is_on_server(folders[0]) ? 1 : 16; looks > 0 && !folders.empty(); --looks)
    {
        const std::string folder = std::move(folders.back());
        folders.pop_back();
        const CPLStringList names(VSIReadDirEx(folder.c_str(), kFirstLook));
        if (std::any_of(names.List(), names.List() + names.size(), is_radiance_name))
            return true;
        for (int i = 0; i < names.size(); ++i)
            if (std::string_view(names[i]).find_first_not_of("0123456789-_") == std::string::npos)
                folders.push_back(path_in(folder, names[i]));
    }
    return false;
}

} // namespace

std::optional<bool> is_ours(GDALOpenInfo &info)
{
    if (DatasetName::has_prefix(before_qgis(info.pszFilename)))
        return true;
    if (info.fpL == nullptr)
        return (info.bIsDirectory != FALSE && is_forced(info)) || is_our_folder(info);
    if (is_forced(info))
        return true;

    const std::string name = to_lower(CPLGetFilename(info.pszFilename));
    const bool is_named_as_ours = name.find("sn5-1b-") != std::string::npos;
    const std::string_view header(reinterpret_cast<const char *>(info.pabyHeader),
                                  static_cast<std::size_t>(info.nHeaderBytes));
    const bool is_classic_netcdf = header.starts_with(kClassicNetcdfSignature);
    const auto hides_signature = [&]
    {
        const bool is_plain_file = !std::string_view(info.pszFilename).starts_with("/vsi") ||
                                   std::string_view(info.pszFilename).starts_with("/vsimem/");
        if (has_netcdf_ending(name) && !is_classic_netcdf)
            return has_hdf5_signature(info.fpL, kLargestUserBlock);
        return is_plain_file && has_hdf5_signature(info.fpL, kUserBlockOfAnyFile);
    };
    if (!header.starts_with(kHdf5Signature) && !hides_signature())
        return is_named_as_ours && !is_classic_netcdf && may_be_a_delivery(name, header);
    try
    {
        follow_cache_max();
        const Trust trust = is_named_as_ours ? Trust::Checked : Trust::Glance;
        return is_granule(File(open_vsi_source(info.pszFilename, borrowed(info.fpL), trust)));
    }
    catch (const DamagedArchive &) // another driver would read it unchecked
    {
        return true;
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

} // namespace s5l1b
