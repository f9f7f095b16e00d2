#pragma once

#include "base/error.h"
#include "storage/file.h"
#include "storage/stored_variable.h"

#include <map>

namespace s5l1b
{

/// The axes of a stored variable, after any leading ones of length 1.
using Axes = std::vector<Axis>;
inline const Axes kPerScanline{Axis::Scanline};
inline const Axes kPerPixel{Axis::Scanline, Axis::Pixel};
inline const Axes kPerCorner{Axis::Scanline, Axis::Pixel, Axis::Corner};
inline const Axes kPerSample{Axis::Scanline, Axis::Pixel, Axis::Spectral};
inline const Axes kPerRowAndChannel{Axis::Pixel, Axis::Spectral};
inline const Axes kPerTerm{Axis::Scanline, Axis::Pixel, Axis::Term};

/// Where a variable is within the band's group, and what shape it must have.
struct StoredAt
{
    std::string path;
    Axes axes;
};

/// netCDF puts this before a variable that has the name of a dimension but is not its coordinate.
constexpr std::string_view kRenamedByNetcdf = "_nc4_non_coord_";

/// What files call the dimension. The first is our name for it.
std::vector<std::string> dimension_names(Axis axis);

/// The stored variables of one band. Each is opened when first asked for, and its shape is checked
/// against the limits and against those opened before.
class BandGroup
{
  public:
    BandGroup(File file, std::string path);

    /// Null if the file has no such variable.
    StoredVariablePtr find(const StoredAt &source);
    /// Throws Absent.
    StoredVariablePtr require(const StoredAt &source);

    /// Whether no further variable can lengthen the scanlines, pixels or channels.
    bool are_sizes_final() const;
    /// None unless an array has been given it.
    std::optional<Dimension> dimension_in_use(Axis axis) const;
    /// The dimension as the variables opened so far have it, else as the band's group declares it.
    /// Throws Absent.
    Dimension dimension(Axis axis);
    /// Only a `variable` can tell the number of its terms.
    std::vector<Dimension> dimensions(const Axes &axes, const StoredVariablePtr &variable = {});
    /// The Float64 numbers that the file gives the elements of `axis`, in the first of `paths` that
    /// it has, and named by its full path. Null if there are none.
    ArrayPtr numbering(const std::vector<std::string> &paths, Axis axis);
    /// The full path of the first variable that was found with kPerSample, or "".
    const std::string &first_cube() const { return first_cube_; }

  private:
    struct Size
    {
        std::size_t count;
        std::string origin; ///< the variable that gave it
        bool may_grow;      ///< it is unlimited, and no array has it yet
        bool is_in_use = false;
    };

    StoredVariablePtr open(const std::string &path) const;
    void record(Axis axis, const StoredVariable &variable, std::size_t position);

    File file_;
    std::string group_;
    std::string first_cube_;
    std::map<std::string, StoredVariablePtr> opened_;
    std::map<Axis, Size> sizes_;
};

} // namespace s5l1b
