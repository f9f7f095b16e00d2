#include "storage/file.h"

#include "base/error.h"
#include "base/text.h"
#include "storage/hdf5_dataset.h"
#include "storage/hdf5_values.h"
#include "storage/read_ahead.h"
#include "storage/stored_variable.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

using hdf5::check;
using hdf5::Handle;

[[noreturn]] void explain_failed_open(const hdf5::Input &input)
{
    hdf5::rethrow_deferred();
    const std::uint64_t size = input.source->size();
    if (size == 0)
        throw Error("the file is empty; the download is incomplete");
    std::string start(static_cast<std::size_t>(std::min<std::uint64_t>(size, 512)), '\0');
    input.source->read(0, start.size(), reinterpret_cast<std::byte *>(start.data()));

    const bool has_signature = starts_with(kHdf5Signature, start.substr(0, kHdf5Signature.size()));
    if (hdf5::failed_with(H5E_TRUNCATED) || (has_signature && input.read_past_end))
        throw Error("the file is truncated after " + format_number(size) +
                    " bytes; the download is incomplete");
    if (has_signature || !hdf5::failed_with(H5E_NOTHDF5))
        hdf5::fail("open it as HDF5");
    if (const std::string text = to_lower(start);
        text.find("<html") != std::string::npos || text.find("<!doctype html") != std::string::npos)
        throw Error("this is an HTML page, not a netCDF-4 (HDF5) file; a download may have saved "
                    "a login or error page");
    throw Error("this is not a netCDF-4 (HDF5) file");
}

Handle link_access_within_file()
{
    const auto refuse = [](const char *, const char *, const char *, const char *, unsigned *,
                           hid_t, void *) noexcept -> herr_t
    {
        hdf5::defer(std::make_exception_ptr(
            Error("it is an external link, and a granule may not refer to other files")));
        return -1;
    };
    Handle access(H5Pcreate(H5P_LINK_ACCESS), "create a link access list");
    check(H5Pset_elink_cb(access, refuse, nullptr), "refuse external links");
    return access;
}

/// Runs `action` under the lock, and puts `path` in front of its Error.
template <class Action>
auto at_path(const std::string &path, Action action)
{
    const hdf5::Lock lock;
    try
    {
        return action();
    }
    catch (const Error &error)
    {
        throw Error(path + ": " + error.what());
    }
}

Handle open_object(const hdf5::OpenedFile &opened, const std::string &path)
{
    const hid_t object = H5Oopen(opened.file, path.c_str(), opened.link_access);
    if (object < 0 && hdf5::failed_with(H5E_NLINKS))
        throw Error("its links form a loop");
    return {object, "open it"};
}

} // namespace

File::File(std::unique_ptr<ByteSource> source) : opened_(std::make_shared<hdf5::OpenedFile>())
{
    hdf5::OpenedFile &opened = *opened_;
    opened.cache = Cache::of_file(source->identity());
    opened.source = source->has_costly_reads() ? with_read_ahead(std::move(source), opened.cache)
                                               : std::move(source);
    opened.input.source = opened.source.get();

    const hdf5::Lock lock;
    const Handle access = hdf5::file_access_through(opened.input);
    const hid_t file = H5Fopen("granule", H5F_ACC_RDONLY, access);
    if (file < 0)
        explain_failed_open(opened.input);
    opened.file = Handle(file, "open it as HDF5");
    opened.link_access = link_access_within_file();
}

bool File::has_link(const std::string &path) const
{
    // H5Lexists fails, rather than say no, where a group on the way is missing.
    const std::string parent = path.substr(0, path.rfind('/'));
    if (!parent.empty() && !has_group(parent))
        return false;
    return at_path(path,
                   [&] {
                       return check(H5Lexists(opened_->file, path.c_str(), opened_->link_access),
                                    "look it up") > 0;
                   });
}

bool File::has_group(const std::string &path) const
{
    const hdf5::Lock lock;
    if (const auto known = opened_->is_group.find(path); known != opened_->is_group.end())
        return known->second;
    const auto opens_as_group = [&]
    { return H5Iget_type(open_object(*opened_, path)) == H5I_GROUP; };
    const bool is_group = has_link(path) && at_path(path, opens_as_group);
    opened_->is_group[path] = is_group;
    return is_group;
}

std::shared_ptr<StoredVariable> File::open_variable(const std::string &path) const
{
    if (!has_link(path))
        return nullptr;
    return at_path(path,
                   [&]
                   {
                       Handle object = open_object(*opened_, path);
                       if (H5Iget_type(object) != H5I_DATASET)
                           throw Error("it is not a variable");
                       return std::make_shared<StoredVariable>(
                           path, std::make_unique<hdf5::Dataset>(opened_, std::move(object)),
                           opened_->cache);
                   });
}

void File::with_object(const std::string &path, const std::function<void(std::int64_t)> &use) const
{
    at_path(path, [&] { use(open_object(*opened_, path)); });
}

Attributes File::attributes() const
{
    const auto is_public = [](std::string_view name)
    {
        return !starts_with(name, "_NC") && !starts_with(name, "_Netcdf4") &&
               !starts_with(name, "_nc3");
    };
    return at_path("the root group",
                   [&] { return hdf5::read_attributes(opened_->file, is_public); });
}

const std::shared_ptr<Cache> &File::cache() const
{
    return opened_->cache;
}

} // namespace s5l1b
