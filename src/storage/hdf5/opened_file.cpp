#include "storage/hdf5/opened_file.h"

#include "base/text.h"
#include "storage/file.h"
#include "storage/hdf5/values.h"
#include "storage/read_ahead.h"

#include <array>
#include <list>

namespace s5l1b::hdf5
{
namespace
{

constexpr std::size_t kMostOpenFiles = 24;
constexpr std::size_t kMostOpenCostlyFiles = 64;

/// To open such a file again may take requests.
bool is_costly(Access access)
{
    return access == Access::Serial || access == Access::Remote;
}

/// Those that are open in HDF5, most recently used first. Use under Lock.
std::list<OpenedFile *> &open_files(bool costly)
{
    static auto *const files = new std::array<std::list<OpenedFile *>, 2>; // closed at exit too
    return files->at(costly ? 1 : 0);
}

[[noreturn]] void explain_failed_open(const Input &input)
{
    rethrow_deferred();
    const std::uint64_t size = input.size();
    if (size == 0)
        throw Error("the file is empty; the download is incomplete");
    const std::string start = input.text(0, 512);

    const bool has_signature = kHdf5Signature.starts_with(start.substr(0, kHdf5Signature.size()));
    if (failed_with(H5E_TRUNCATED) || (has_signature && input.read_past_end))
        throw Error("the file is truncated after " + format_number(size) +
                    " bytes; the download is incomplete");
    if (has_signature || !failed_with(H5E_NOTHDF5))
        throw Error(describe_failure("open it as HDF5"));
    if (const std::string text = to_lower(start);
        text.find("<html") != std::string::npos || text.find("<!doctype html") != std::string::npos)
        throw Error("this is an HTML page, not a netCDF-4 (HDF5) file; a download may have saved "
                    "a login or error page");
    if (start.starts_with(kClassicNetcdfSignature)) // as many of GDAL's exports are
        throw NothingToRead("this is not a netCDF-4 (HDF5) file, but one of a classic format");
    throw Error("this is not a netCDF-4 (HDF5) file");
}

void read_format(hid_t file, FileFormat &format)
{
    constexpr const char *kReadFormat = "read its format";
    const Handle creation(H5Fget_create_plist(file), kReadFormat);
    unsigned half = 0;
    check(H5Pget_sizes(creation, &format.address_size, &format.length_size), kReadFormat);
    check(H5Pget_istore_k(creation, &half), kReadFormat);
    format.node_entries = std::size_t{2} * half;
}

Handle link_access_within_file()
{
    const auto refuse = [](const char *, const char *, const char *, const char *, unsigned *,
                           hid_t, void *) noexcept -> herr_t
    {
        return in_callback(
            []
            { throw Error("it is an external link, and a granule may not refer to other files"); });
    };
    Handle access(H5Pcreate(H5P_LINK_ACCESS), "create a link access list");
    check(H5Pset_elink_cb(access, refuse, nullptr), "refuse external links");
    return access;
}

} // namespace

OpenedFile::OpenedFile(std::unique_ptr<ByteSource> bytes)
    : cache(Cache::of_file(bytes->identity())),
      source(is_costly(bytes->access()) ? with_read_ahead(std::move(bytes), cache)
                                        : std::move(bytes)),
      input(*source)
{
}

OpenedFile::~OpenedFile()
{
    const Lock lock;
    open_files(is_costly(source->access())).remove(this);
    handles_.reset();
}

void OpenedFile::make_ready()
{
    if (!handles_)
    {
        const Handle access = file_access_through(input);
        const hid_t file = H5Fopen("granule", H5F_ACC_RDONLY, access);
        if (file < 0)
            explain_failed_open(input);
        handles_.emplace(Handles{Handle(file, "open it as HDF5"), link_access_within_file(), {}});
        read_format(file, input.format);
    }
    const bool costly = is_costly(source->access());
    std::list<OpenedFile *> &files = open_files(costly);
    if (!files.empty() && files.front() == this)
        return;
    files.remove(this);
    files.push_front(this);
    for (; files.size() > (costly ? kMostOpenCostlyFiles : kMostOpenFiles); files.pop_back())
        files.back()->handles_.reset();
}

Handle OpenedFile::open_object(const std::string &path)
{
    if (const auto known = faults_.find(path); known != faults_.end())
        throw Error(known->second);
    const hid_t object = H5Oopen(root(), path.c_str(), link_access());
    if (object < 0 && failed_with(H5E_NLINKS))
        throw Error("its links form a loop");
    if (object < 0)
        throw Error(faults_.emplace(path, describe_failure("open it")).first->second);
    Handle opened(object, "open it");
    if (input.has_old_headers)
        check_attributes(input, input.format.base + address_of(opened), input.format);
    return opened;
}

hid_t OpenedFile::dataset(const std::string &path, const Shape &shape)
{
    if (const auto known = handles_->datasets.find(path); known != handles_->datasets.end())
        return known->second;
    Handle object = open_object(path);
    if (shape_of_space(Handle(H5Dget_space(object), "read its shape")) != shape)
        throw Error("the file has been changed since it was opened");
    return handles_->datasets.emplace(path, std::move(object)).first->second;
}

} // namespace s5l1b::hdf5
