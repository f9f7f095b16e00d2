#include "catalogue/granule_file.h"

#include "base/text.h"
#include "catalogue/catalogue.h"
#include "product/granule.h"
#include "storage/archive/archive.h"
#include "storage/read_ahead.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

/// The signature is at the start, or after a user block whose size is a power of two.
bool member_has_signature(const Zip &zip, const ZipEntry &entry)
{
    constexpr std::size_t kLargestBlock = 64 << 10;
    if (zip.start_of(entry, kHdf5Signature.size()) == kHdf5Signature)
        return true;
    const std::string start = zip.start_of(entry, kLargestBlock + kHdf5Signature.size());
    for (std::size_t offset = 512; offset < start.size(); offset *= 2)
        if (std::string_view(start).substr(offset).starts_with(kHdf5Signature))
            return true;
    return false;
}

File granule_in_zip(const std::string &path, std::unique_ptr<ByteSource> bytes)
{
    const Zip zip(path, std::move(bytes));
    const std::string folder = "/vsizip/{" + path + "}/";

    // A companion that can't be read is no obstacle, but may be why there is no granule.
    std::vector<ZipEntry> candidates;
    std::exception_ptr fault;
    for (const ZipEntry &entry : zip.entries())
        try
        {
            if (member_has_signature(zip, entry))
                candidates.push_back(entry);
        }
        catch (const Error &)
        {
            if (to_lower(entry.name).ends_with(".nc"))
                throw;
            fault = std::current_exception();
        }
    if (candidates.size() == 1)
        return File(zip.open(candidates[0]));

    std::optional<File> granule;
    std::vector<std::string> names;
    for (const ZipEntry &entry : candidates)
        if (File file(zip.open(entry)); family_of(file) != nullptr)
        {
            granule = std::move(file);
            names.push_back(entry.name);
        }
    if (names.size() > 1)
        throw Error("the zip holds " + format_number(names.size()) + " granules (" +
                    join(names, ", ") + "); open one as " + folder + names[0]);
    if (granule)
        return *granule;
    if (fault)
        std::rethrow_exception(fault);
    // Damage may have hit the signature. To pass that for another kind of zip would hide it.
    for (const ZipEntry &entry : zip.entries())
        if (to_lower(entry.name).ends_with(".nc"))
            zip.open(entry);
    for (const ZipEntry &entry : zip.entries())
        if (const auto official = read_official_name(file_name_of(entry.name));
            official && !official->product.empty() && has_packed_ending(entry.name))
            throw Error("the zip holds the zips of granules; open them as the folder " + folder);
    throw NothingToRead("the zip holds no granule");
}

} // namespace

File open_granule_file(const std::string &path, VsiHandle handle)
{
    std::unique_ptr<ByteSource> source = open_vsi_source(path, std::move(handle));
    // GDAL caches a server's answer, so asking for what HDF5 will want next saves a request.
    const std::string start = source->text(
        0, source->access() == Access::Remote ? kSmallestSegment : kHdf5Signature.size());
    // A zip's directory is at its end, so any bytes may stand in front of it.
    if (start.starts_with(kZipSignature) ||
        (to_lower(path).ends_with(".zip") && !start.starts_with(kHdf5Signature) &&
         ends_as_zip(*source)))
        return granule_in_zip(path, std::move(source));
    return File(is_packed(start) ? open_packed_file(path, std::move(source)) : std::move(source));
}

} // namespace s5l1b
