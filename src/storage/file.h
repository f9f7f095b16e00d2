#pragma once

#include "array/attribute.h"
#include "base/cache.h"
#include "storage/byte_source.h"

namespace s5l1b
{

class StoredVariable;

namespace hdf5
{
struct OpenedFile;
}

constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";

/// A netCDF-4 file, open for reading. Objects are opened by name, and never in another file.
/// Copies and variables share the open file and keep it alive.
class File
{
  public:
    /// Throws an Error that tells an empty, cut-off, foreign and damaged file apart.
    explicit File(std::unique_ptr<ByteSource> source);

    /// Whether there is a link at `path`, such as "/data/band2", whatever it leads to.
    bool has_link(const std::string &path) const;
    bool has_group(const std::string &path) const;
    /// Null if there is none. Throws for one that is not numeric or is stored in another file.
    std::shared_ptr<StoredVariable> open_variable(const std::string &path) const;
    /// The root's, less netCDF's own.
    Attributes attributes() const;
    const std::shared_ptr<Cache> &cache() const;

  private:
    std::shared_ptr<hdf5::OpenedFile> opened_;
};

} // namespace s5l1b
