#pragma once

#include "array/error.h"
#include "product/granule.h"
#include "product/variable_table.h"
#include "storage/stored_variable.h"

#include <map>

namespace s5l1b
{

/// Says that an array can't be made from this file, which is otherwise sound.
class MissingSource : public Error
{
  public:
    using Error::Error;
};

/// The stored variables of one band. Each is opened when first asked for, and its shape is checked
/// against the limits and against those opened before.
class BandSources
{
  public:
    BandSources(const Granule &granule, const std::string &band);

    /// Null if the file has no such variable.
    StoredVariablePtr find(const std::string &name, Per per);
    /// Throws MissingSource.
    StoredVariablePtr require(const std::string &name, Per per);

    /// The dimension as the variables opened so far have it, else as the band's group declares it.
    /// Throws MissingSource.
    Dimension dimension(Axis axis);
    /// The dimensions of a variable that was found with this `per`.
    std::vector<Dimension> dimensions(const StoredVariable &variable, Per per);
    /// The variable `spectral_channel`, or null.
    StoredVariablePtr channel_coordinate();

  private:
    struct Size
    {
        std::size_t count;
        std::string origin; ///< the variable that gave it
        bool may_grow;      ///< it is unlimited, and no array has it yet
    };

    StoredVariablePtr open(const std::string &name) const;
    void check_shape(const StoredVariable &variable, Per per);
    void record(Axis axis, const StoredVariable &variable, std::size_t position);

    File file_;
    std::string group_;
    std::map<std::string, StoredVariablePtr> opened_;
    std::map<Axis, Size> sizes_;
};

} // namespace s5l1b
