#pragma once

#include "storage/archive/unpacked.h"
#include "storage/archive/zip_directory.h"

/// The files in zips, gzips and bzip2s. GDAL's /vsizip and /vsigzip inflate again for each seek and
/// each open, and give out bytes before they have checked them.
namespace s5l1b
{

class Zip
{
  public:
    /// The zip at `path`, which has these bytes. Throws Error.
    Zip(const std::string &path, std::shared_ptr<const ByteSource> bytes);

    const std::vector<ZipEntry> &entries() const { return entries_; }

    /// It is checked before any of it is read.
    std::unique_ptr<ByteSource> open(const ZipEntry &entry) const;
    /// The same, if there is little to inflate. A stored member is not checked.
    std::unique_ptr<ByteSource> glance_at(const ZipEntry &entry) const;
    /// The first `count` bytes of a stored or deflated member, or all if it has fewer. Unchecked.
    std::string start_of(const ZipEntry &entry, std::size_t count) const;

  private:
    std::unique_ptr<ByteSource> packed_bytes(const ZipEntry &entry) const;
    PackedFile deflated(const ZipEntry &entry, std::shared_ptr<const ByteSource> bytes) const;
    std::string version_of(const ZipEntry &entry) const;

    std::string path_;
    std::shared_ptr<const ByteSource> bytes_;
    std::string version_;
    std::vector<ZipEntry> entries_;
};

/// Whether a file with this start is a gzip or a bzip2.
bool is_packed(std::string_view start);
/// The content of the one at `path`, checked.
std::unique_ptr<ByteSource> open_packed_file(const std::string &path,
                                             std::shared_ptr<const ByteSource> bytes);

} // namespace s5l1b
