#pragma once

#include "array/attribute.h"
#include "base/cache.h"
#include "storage/byte_source.h"

namespace s5l1b
{

class StoredVariable;

namespace hdf5
{
class OpenedFile;
}

constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";
constexpr std::string_view kClassicNetcdfSignature = "CDF";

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
    bool is_remote() const { return bytes().access() == Access::Remote; }
    const ByteSource &bytes() const;
    const std::shared_ptr<Cache> &cache() const;

    // The rest is read only when asked for, so its damage spoils no open that has no need of it.

    enum class Kind
    {
        Group,
        Numbers,
        OtherValues, ///< strings, compounds and the like
        Other
    };

    Kind kind_of(const std::string &path) const;
    /// The names in a group, sorted.
    std::vector<std::string> members(const std::string &group) const;
    /// All of a variable's, less netCDF's own.
    Attributes attributes_of(const std::string &path) const;
    /// Tells an object from the others of the file; never 0.
    std::uint64_t identifier(const std::string &path) const;
    /// Whether it is that of a variable or a dimension. A damaged reference gives any number.
    bool is_identifier(std::uint64_t number) const;
    /// The identifiers of a variable's dimensions, with 0 or none where the file does not say.
    std::vector<std::uint64_t> dimensions_of(const std::string &path) const;

  private:
    std::shared_ptr<hdf5::OpenedFile> opened_;
};

} // namespace s5l1b
