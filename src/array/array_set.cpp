#include "array/array_set.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <utility>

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

Offers changed(Offers offers, const std::function<ArrayPtr(const ArrayPtr &)> &change)
{
    for (Offer &offer : offers)
        offer.make = [make = std::move(offer.make), change] { return change(make()); };
    return offers;
}

} // namespace

ArrayPtr Offer::take() const
{
    try
    {
        return make();
    }
    catch (const Absent &absent)
    {
        throw Absent(name + " is not available: " + absent.what());
    }
}

std::optional<Offer> ArraySet::look_up(const std::string &name) const
{
    for (const bool is_exact : {true, false})
    {
        const auto is_meant = [&](const std::string &other)
        { return is_exact ? other == name : to_lower(other) == to_lower(name); };
        for (const ArrayPtr &array : arrays)
            if (is_meant(array->info().name))
                return offer_of(array);
        for (const auto &[other, absence] : left_out)
            if (is_meant(other))
                return Offer{other, absence.role,
                             [reason = absence.reason]() -> ArrayPtr { throw Absent(reason); }};
        for (const Offers &offers : {stored(), derived})
            if (const auto found = std::ranges::find_if(offers, is_meant, &Offer::name);
                found != offers.end())
                return *found;
    }
    return std::nullopt;
}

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

ArrayPtr ArraySet::require(const std::string &name) const
{
    if (const std::optional<Offer> offer = look_up(name))
        return offer->take();
    Offers others = stored();
    others.insert(others.end(), derived.begin(), derived.end());
    std::erase_if(others,
                  [&](const Offer &offer) { return find(offer.name) || !offer.option.empty(); });
    throw Error("there is no array '" + name + "'; the arrays are " + join(names_of(arrays), ", ") +
                (others.empty() ? "" : ", and on request " + join(names_of(others), ", ")));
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
    const auto offer = std::ranges::find(derived, role, &Offer::role);
    return offer != derived.end() ? offer->name : "";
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

void ArraySet::put(const Offer &offer)
{
    try
    {
        put(offer.make());
    }
    catch (const Absent &absent)
    {
        left_out[offer.name] = {offer.role, absent.what()};
    }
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

void ArraySet::change_all(const std::function<ArrayPtr(const ArrayPtr &)> &change)
{
    for (const ArrayPtr &array : std::exchange(arrays, {}))
        put(Offer{array->info().name, array->info().role, [&] { return change(array); }});
    stored = [list = std::move(stored), change] { return changed(list(), change); };
    derived = changed(std::move(derived), change);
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

Offer offer_of(ArrayPtr array)
{
    const ArrayInfo &info = array->info();
    return {info.name, info.role, [array = std::move(array)] { return array; }};
}

std::vector<std::string> names_of(const std::vector<ArrayPtr> &arrays)
{
    std::vector<std::string> names(arrays.size());
    std::ranges::transform(arrays, names.begin(),
                           [](const ArrayPtr &array) { return array->info().name; });
    return names;
}

std::vector<std::string> names_of(const Offers &offers)
{
    std::vector<std::string> names;
    for (const Offer &offer : offers)
        if (offer.role != Role::Parts)
            names.push_back(offer.name);
    return names;
}

} // namespace s5l1b
