#include "storage/vsi_source.h"

#include "storage/archive/archive.h"
#include "storage/local_file.h"

namespace s5l1b
{
namespace
{

/// A file in a zip or a gzip. Null if it is left to GDAL.
std::unique_ptr<ByteSource> open_member(const std::string &path, Trust trust)
{
    const bool is_gzipped = path.starts_with("/vsigzip/");
    const std::optional<ArchivePath> parts =
        is_gzipped || path.starts_with("/vsizip/") ? split_archive_path(path) : std::nullopt;
    if (!parts)
        return nullptr;
    const std::shared_ptr<const ByteSource> bytes = open_vsi_source(parts->archive);
    if (is_gzipped)
        return is_packed(bytes->text(0, 3)) ? open_packed_file(parts->archive, bytes) : nullptr;
    const Zip zip(parts->archive, bytes);
    const std::vector<ZipEntry> &entries = zip.entries();
    const auto entry = parts->member.empty() && entries.size() == 1
                           ? entries.begin()
                           : std::ranges::find(entries, parts->member, &ZipEntry::name);
    if (entry == entries.end())
        return nullptr;
    return trust == Trust::Glance ? zip.glance_at(*entry) : zip.open(*entry);
}

/// GDAL checks a CRC only in the read that reaches the end of what it inflates.
void check_what_gdal_inflates(const std::string &path, const VsiHandle &handle)
{
    if (const std::optional<std::string> container = compressed_container(path))
    {
        open_vsi_source(*container);
        return;
    }
    const HeldMessages messages;
    const Bytes block(1 << 20);
    VSIRewindL(handle.get());
    while (VSIFReadL(block.data(), 1, block.size(), handle.get()) > 0 && !messages.has_failure())
        require_unpackable("it", VSIFTellL(handle.get()));
    if (messages.has_failure())
        throw DamagedArchive(messages.cause(""));
}

} // namespace

std::unique_ptr<ByteSource> open_vsi_source(const std::string &path, VsiHandle handle, Trust trust)
{
    forget_old_unpackings();
    if (std::unique_ptr<ByteSource> member = open_member(path, trust))
        return member;
    try
    {
        if (!handle)
            handle = open_handle(path);
    }
    catch (const Error &)
    {
        forget_cached_responses(path);
        throw;
    }
    if (trust == Trust::Checked && names_compression(path))
        check_what_gdal_inflates(path, handle);
    if (VSIIsLocal(path.c_str()) && has_positional_read(handle))
        return local_file(absolute_path(path), std::move(handle));
    return costly_file(path, std::move(handle));
}

} // namespace s5l1b
