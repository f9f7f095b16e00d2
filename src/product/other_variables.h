#pragma once

#include "array/array_set.h"
#include "product/sources.h"

namespace s5l1b
{

/// All that a band's groups store, under the file's own names. Making one lists those groups.
class OtherVariables
{
  public:
    /// `spectra` is the full path of the band's main variable, or "". `dimensions` are its
    /// scanlines, pixels and channels, as far as it has them.
    OtherVariables(File file, const std::string &group, std::string spectra,
                   std::vector<Dimension> dimensions);

    /// Of two variables with one name, the first in the order of their groups has it.
    std::vector<std::string> names() const;
    /// In its own type, unpacked, and repeated to (scanline, pixel[, channel]) unless it is a
    /// scalar. Throws Absent for one that is sound but can't be shown, and else Error.
    ArrayPtr open(const std::string &name) const;

  private:
    struct Entry
    {
        std::string name;
        StoredVariablePtr variable;
        std::string fault; ///< why it can't be opened, if it is damaged
    };

    void list(const std::string &group, std::size_t depth);
    std::map<std::uint64_t, Axis> axes_seen_from(const std::string &path) const;
    std::vector<Dimension> dimensions_of(const StoredVariable &variable) const;

    File file_;
    std::string spectra_;
    std::vector<Dimension> dimensions_;
    std::vector<Entry> entries_;
    std::size_t listed_ = 0;
};

} // namespace s5l1b
