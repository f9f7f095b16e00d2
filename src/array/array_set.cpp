#include "array/array_set.h"

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"

#include <algorithm>
#include <set>
#include <utility>

namespace s5l1b
{
namespace
{

Offer absent(const std::string &name, Role role, const std::string &reason)
{
    return {name, role, [reason]() -> ArrayPtr { throw Absent(reason); }};
}

/// The listed arrays that exist, by name, with null for a damaged one. Of those with the same
/// damage, only the first is given.
std::vector<std::pair<std::string, ArrayPtr>> open_listed(const ArraySet &set)
{
    set.open_all();
    std::vector<std::pair<std::string, ArrayPtr>> opened;
    std::set<std::string> faults;
    for (const Offer &offer : set.listed)
        try
        {
            if (const ArrayPtr array = offer.find())
                opened.emplace_back(offer.name, array);
        }
        catch (const Error &error)
        {
            if (faults.insert(error.what()).second)
                opened.emplace_back(offer.name, nullptr);
        }
    return opened;
}

using Remaking = std::shared_ptr<const std::function<ArrayPtr(const std::function<ArrayPtr()> &)>>;

Offers changed(Offers offers, const Remaking &change)
{
    for (Offer &offer : offers)
        offer.make = [make = std::move(offer.make), change] { return (*change)(make); };
    return offers;
}

/// The last with this role that is not absent, though it may be damaged.
const Offer *last_present(const Offers &offers, Role role)
{
    for (auto offer = offers.rbegin(); offer != offers.rend(); ++offer)
        try
        {
            if (offer->role == role && offer->find())
                return &*offer;
        }
        catch (const Error &)
        {
            return &*offer;
        }
    return nullptr;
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

ArrayPtr Offer::find() const
{
    try
    {
        return make();
    }
    catch (const Absent &)
    {
        return nullptr;
    }
}

Offer Offer::made_once() const
{
    const auto attempt = [make = make]() -> std::pair<ArrayPtr, std::string>
    {
        try
        {
            return {make(), ""};
        }
        catch (const Absent &absent)
        {
            return {nullptr, absent.what()};
        }
    };
    return {name, role,
            [outcome = once(attempt)]
            {
                const auto [array, reason] = outcome();
                return array ? array : throw Absent(reason);
            },
            option};
}

std::optional<Offer> ArraySet::look_up(const std::string &name) const
{
    for (const bool is_exact : {true, false})
    {
        const auto among = [&](const Offers &offers)
        {
            const auto found = std::ranges::find_if(
                offers, [&](const Offer &offer)
                { return is_exact ? offer.name == name : to_lower(offer.name) == to_lower(name); });
            return found != offers.end() ? std::optional(*found) : std::nullopt;
        };
        if (std::optional<Offer> found; (found = among(listed)) || (found = among(left_out)) ||
                                        (found = among(stored())) || (found = among(derived)))
            return found;
    }
    return std::nullopt;
}

std::vector<ArrayPtr> ArraySet::arrays() const
{
    open_all();
    std::vector<ArrayPtr> made = mapped(listed, &Offer::find);
    std::erase(made, nullptr);
    return made;
}

std::vector<std::string> ArraySet::names() const
{
    return mapped(open_listed(*this), [](const auto &opened) { return opened.first; });
}

ArrayPtr ArraySet::find(const std::string &name) const
{
    const auto found = std::ranges::find(listed, name, &Offer::name);
    return found == listed.end() ? nullptr : found->find();
}

ArrayPtr ArraySet::find(Role role) const
{
    const std::vector<ArrayPtr> found = all(role);
    return found.empty() ? nullptr : found.back();
}

std::vector<ArrayPtr> ArraySet::all(Role role) const
{
    std::vector<ArrayPtr> found;
    for (const Offer &offer : listed)
        if (ArrayPtr array = offer.role == role ? offer.find() : nullptr)
            found.push_back(std::move(array));
    return found;
}

bool ArraySet::has(Role role) const
{
    return last_present(listed, role) != nullptr;
}

ArrayPtr ArraySet::require(const std::string &name) const
{
    if (const std::optional<Offer> offer = look_up(name))
        return offer->take();
    Offers others = stored();
    others.insert(others.end(), derived.begin(), derived.end());
    const std::vector<std::string> own = names();
    std::erase_if(others, [&](const Offer &offer)
                  { return std::ranges::count(own, offer.name) > 0 || !offer.option.empty(); });
    throw Error("there is no array '" + name + "'; the arrays are " + join(own, ", ") +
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
    if (const Offer *const offer = last_present(listed, role))
        return offer->name;
    for (const Offers *const offers : {&listed, &left_out, &derived})
        if (const auto offer = std::ranges::find(*offers, role, &Offer::role);
            offer != offers->end())
            return offer->name;
    return "";
}

ArrayPtr ArraySet::coordinate(Axis axis) const
{
    for (const Role role : {Role::Wavelength, Role::Position})
        for (const Offer &offer : listed)
            if (ArrayPtr array = offer.role == role ? offer.find() : nullptr;
                array && array->info().is_coordinate() && array->info().has(axis))
                return array;
    return nullptr;
}

void ArraySet::put(ArrayPtr array)
{
    put(offer_of(std::move(array)));
}

void ArraySet::put(const Offer &offer)
{
    Offer own = offer.made_once();
    own.option.clear();
    const auto found = std::ranges::find(listed, offer.name, &Offer::name);
    if (found == listed.end())
        listed.push_back(std::move(own));
    else if (offer.role != Role::Stored || found->role == Role::Stored)
        *found = std::move(own);
}

void ArraySet::leave_out(const ArrayInfo &array, const std::string &reason)
{
    left_out.insert(left_out.begin(), absent(array.name, array.role, reason));
    std::erase_if(listed, [&](const Offer &offer) { return offer.name == array.name; });
}

void ArraySet::leave_out_all(Role role, const std::string &reason)
{
    std::ranges::copy_if(listed, std::back_inserter(left_out),
                         [&](const Offer &offer) { return offer.role == role; });
    std::erase_if(listed, [&](const Offer &offer) { return offer.role == role; });
    for (Offer &offer : left_out)
        if (offer.role == role)
            offer = absent(offer.name, role, reason);
}

void ArraySet::change_all(const std::function<ArrayPtr(const ArrayPtr &)> &how)
{
    remake_all([how](const std::function<ArrayPtr()> &make) { return how(make()); });
}

void ArraySet::remake_all(const std::function<ArrayPtr(const std::function<ArrayPtr()> &)> &how)
{
    const Remaking change = std::make_shared<Remaking::element_type>(how);
    listed = changed(std::move(listed), change);
    for (Offer &offer : listed)
        offer = offer.made_once();
    stored = [list = std::move(stored), change] { return changed(list(), change); };
    derived = changed(std::move(derived), change);
}

void ArraySet::depend_on(const std::string &file, const CacheKey &contents)
{
    if (std::find(files.rbegin(), files.rend(), file) == files.rend())
        files.push_back(file);
    key = key.with(contents);
}

void ArraySet::warn(const std::string &warning)
{
    if (std::count(warnings.begin(), warnings.end(), warning) == 0)
        warnings.push_back(warning);
}

std::vector<Dimension> ArraySet::dimensions() const
{
    std::vector<Dimension> all;
    for (const auto &[name, array] : open_listed(*this))
        for (const Dimension &own : array ? array->info().dimensions : std::vector<Dimension>())
            if (std::ranges::count(all, own.axis, &Dimension::axis) == 0)
                all.push_back(own);
    return all;
}

Offer offer_of(ArrayPtr array)
{
    const ArrayInfo &info = array->info();
    return {info.name, info.role, [array = std::move(array)] { return array; }};
}

std::vector<std::string> names_of(const std::vector<ArrayPtr> &arrays)
{
    return mapped(arrays, [](const ArrayPtr &array) { return array->info().name; });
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
