#pragma once

#include "storage/archive/zip_directory.h"

#include <memory>

/// The files in zips and gzips. GDAL's /vsizip and /vsigzip inflate again for each seek and each
/// open, and give out bytes before they have checked them.
namespace s5l1b
{

class Zip
{
  public:
    /// `version` differs for two archives, as far as can be told. Throws Error.
    Zip(std::shared_ptr<const ByteSource> bytes, std::string version);

    const std::vector<ZipEntry> &entries() const { return entries_; }

    /// A stored member is read in place and unchecked, and a deflated one is checked before any of
    /// it is read. Null for a method that only GDAL may know.
    std::unique_ptr<ByteSource> open(const ZipEntry &entry) const;
    /// Whether open() has little or nothing to inflate.
    bool opens_quickly(const ZipEntry &entry) const;
    /// The first `count` bytes of a stored or deflated member, or all if it has fewer. Unchecked.
    std::string start_of(const ZipEntry &entry, std::size_t count) const;

  private:
    std::unique_ptr<ByteSource> packed_bytes(const ZipEntry &entry) const;
    std::string version_of(const ZipEntry &entry) const;

    std::shared_ptr<const ByteSource> bytes_;
    std::string version_;
    std::vector<ZipEntry> entries_;
};

/// The content of a gzip, checked. Null if `bytes` are no gzip, which /vsigzip passes through.
std::unique_ptr<ByteSource> open_gzip(const std::string &name,
                                      std::shared_ptr<const ByteSource> bytes,
                                      const std::string &version);

} // namespace s5l1b
