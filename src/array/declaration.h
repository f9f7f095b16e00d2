#pragma once

#include "array/array_set.h"

#include <span>
#include <variant>

namespace s5l1b
{

/// What a declared array is made of.
struct Inputs
{
    std::vector<ArrayPtr> arrays; ///< one for each need, in their order
    const ArraySet &swath;        ///< as it was at the declaration, less the stored variables
    CacheKey key;                 ///< names the array, and all that it is made of
};

/// A derived array: what it is, what it needs, and how it is made of that.
struct Declaration
{
    /// `info` has the shape of the first input.
    using Recipe = std::function<ArrayPtr(ArrayInfo info, const Inputs &inputs)>;

    ArrayInfo info;
    /// Arrays by their role, or by the name of an earlier declaration.
    std::vector<std::variant<Role, std::string>> needs;
    Recipe recipe;
    /// If it has one, this option lists it, and without that it is absent. Else it is on request.
    std::string option = {};
    /// In nm. Naming it chooses the band that holds these, unless an option chooses one.
    std::vector<double> wavelengths = {};
};

using Declarations = std::vector<Declaration>;

/// Offers the arrays in `swath`. `options` are those that were given. Where a need is missing, the
/// array is absent, and the reason names the chain.
void declare(ArraySet &swath, const Declarations &declarations,
             const std::map<std::string, std::string> &options);

/// The recipe for a float that follows from its inputs' values in the same place.
Declaration::Recipe each_value(std::function<double(std::span<const double> inputs)> formula);

} // namespace s5l1b
