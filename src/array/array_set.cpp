#include "array/array_set.h"

#include "array/error.h"
#include "array/text.h"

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

ArrayPtr ArraySet::require(const std::string &name) const
{
    if (ArrayPtr array = find(name))
        return array;
    if (const auto reason = left_out.find(name); reason != left_out.end())
        throw Error(name + " is not available: " + reason->second);
    std::vector<std::string> names;
    names.reserve(arrays.size());
    for (const ArrayPtr &array : arrays)
        names.push_back(array->info().name);
    throw Error("there is no array '" + name + "'; the arrays are " + join(names, ", "));
}

void ArraySet::put(ArrayPtr array)
{
    const auto found = position_of(arrays, array->info().name);
    if (found == arrays.end())
        arrays.push_back(std::move(array));
    else
        *found = std::move(array);
}

void ArraySet::leave_out(const std::string &name, const std::string &reason)
{
    left_out[name] = reason;
    if (const auto found = position_of(arrays, name); found != arrays.end())
        arrays.erase(found);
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
