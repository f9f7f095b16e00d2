#include "array/array_set.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

template <class Arrays>
auto position_of(Arrays &arrays, const std::string &name)
{
    return std::find_if(arrays.begin(), arrays.end(),
                        [&](const ArrayPtr &array) { return array->info().name == name; });
}

} // namespace

ArrayPtr ArraySet::find(const std::string &name) const
{
    const auto found = position_of(arrays, name);
    return found == arrays.end() ? nullptr : *found;
}

ArrayPtr ArraySet::find(Role role) const
{
    const std::vector<ArrayPtr> found = all(role);
    return found.empty() ? nullptr : found.back();
}

std::vector<ArrayPtr> ArraySet::all(Role role) const
{
    std::vector<ArrayPtr> found;
    std::copy_if(arrays.begin(), arrays.end(), std::back_inserter(found),
                 [&](const ArrayPtr &array) { return array->info().role == role; });
    return found;
}

std::vector<ArrayPtr> ArraySet::listed() const
{
    std::vector<ArrayPtr> found;
    std::copy_if(arrays.begin(), arrays.end(), std::back_inserter(found),
                 [](const ArrayPtr &array) { return array->info().is_listed; });
    return found;
}

ArrayPtr ArraySet::require(const std::string &name) const
{
    if (ArrayPtr array = find(name))
        return array;
    if (const auto absent = left_out.find(name); absent != left_out.end())
        throw Error(name + " is not available: " + absent->second.reason);
    std::vector<std::string> names;
    names.reserve(arrays.size());
    for (const ArrayPtr &array : arrays)
        names.push_back(array->info().name);
    throw Error("there is no array '" + name + "'; the arrays are " + join(names, ", "));
}

ArrayPtr ArraySet::require(Role role) const
{
    return require(name_of(role));
}

const SpectralAxis &ArraySet::require_spectral_axis() const
{
    if (spectral_axis)
        return *spectral_axis;
    throw Error(require(Role::Wavelength)->info().name + " no longer holds the file's channels");
}

std::string ArraySet::name_of(Role role) const
{
    if (const ArrayPtr array = find(role))
        return array->info().name;
    for (const auto &[name, absence] : left_out)
        if (absence.role == role)
            return name;
    return {};
}

ArrayPtr ArraySet::coordinate(Axis axis) const
{
    for (const ArrayPtr &array : arrays)
        if (array->info().is_coordinate() && array->info().has(axis))
            return array;
    return nullptr;
}

void ArraySet::put(ArrayPtr array)
{
    const auto found = position_of(arrays, array->info().name);
    if (found == arrays.end())
        arrays.push_back(std::move(array));
    else if (array->info().role != Role::Stored || (*found)->info().role == Role::Stored)
        *found = std::move(array);
}

void ArraySet::leave_out(const ArrayInfo &array, const std::string &reason)
{
    left_out[array.name] = {array.role, reason};
    if (const auto found = position_of(arrays, array.name); found != arrays.end())
        arrays.erase(found);
}

void ArraySet::leave_out_all(Role role, const std::string &reason)
{
    for (auto &[name, absence] : left_out)
        if (absence.role == role)
            absence.reason = reason;
    for (const ArrayPtr &array : all(role))
        leave_out(array->info(), reason);
}

void ArraySet::warn(const std::string &warning)
{
    if (std::count(warnings.begin(), warnings.end(), warning) == 0)
        warnings.push_back(warning);
}

std::vector<Dimension> ArraySet::dimensions() const
{
    std::vector<Dimension> all;
    for (const ArrayPtr &array : arrays)
        for (const Dimension &dimension : array->info().dimensions)
            if (std::none_of(all.begin(), all.end(),
                             [&](const Dimension &known) { return known.axis == dimension.axis; }))
                all.push_back(dimension);
    return all;
}

} // namespace s5l1b
