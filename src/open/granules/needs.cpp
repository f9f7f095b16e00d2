#include "open/granules/needs.h"

#include "array/views.h"
#include "base/text.h"
#include "derived/shared_noise.h"
#include "map/map.h"
#include "steps/join.h"
#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

constexpr std::string_view kKeptPrefix = "kept: ";

Block room_for_values(Bytes bytes)
{
    static auto *const room = new Room; // never destroyed: hosts close files at exit
    const std::size_t total = room->bytes_in_memory() + bytes.size();
    if (Block block = total > whole_cache_budget() / 4 ? room->keep_in_file(bytes) : nullptr)
        return block;
    return total <= whole_cache_budget() / 4 * 3 ? room->keep_in_memory(std::move(bytes)) : nullptr;
}

/// Null if it is large, finds no room, or is damaged, which a read of the array itself will report.
ArrayPtr kept_copy(const Array &array, const ReadContext &context)
{
    const ArrayInfo &info = array.info();
    std::shared_ptr<const ByteSource> block;
    try
    {
        if (!info.has(Axis::Spectral) || info.shape().back() <= kMostKeptChannels)
            block = room_for_values(array.bytes(whole(info.shape()), context.with(Reuse::Never)));
    }
    catch (const Error &)
    {
        return nullptr;
    }
    return block ? array_in(std::move(block), info) : nullptr;
}

/// A map has arrays that no swath has: the class of its pixels, and weights.
ArrayPtr source_of(const std::string &name, const ArraySet &values)
{
    if (name == kPixelClass)
        return values.require(Role::Index);
    const bool is_weight = name.ends_with(kWeightSuffix) && !values.look_up(name);
    return values.require(is_weight ? name.substr(0, name.rfind('_')) : name);
}

std::vector<ArrayPtr> wanted_of(const ArraySet &values, const Needs &needs)
{
    std::vector<ArrayPtr> wanted;
    for (const std::string &name : needs.fields)
        if (const std::optional<Offer> offer = values.look_up(name); offer && offer->find())
            wanted.push_back(offer->make());
    if (!needs.wants_all && !needs.wants_fields_alone)
        wanted.push_back(needs.variable ? source_of(*needs.variable, values)
                                        : values.require(Role::Measurement));
    if (!needs.wants_all)
        return wanted;
    for (const Offers *const offers : {&values.listed, &values.derived})
        for (const Offer &offer : *offers)
            try
            {
                if (offers == &values.listed ||
                    (offer.role == Role::Retrieved && !values.find(offer.name)))
                    wanted.push_back(offer.make());
            }
            catch (const Error &) // which asking for it will report
            {
            }
    return wanted;
}

std::array<std::pair<std::string, std::optional<Selection> *>, 2> choices_in(ArraySet &swath)
{
    return {{{"the selection", &swath.selection}, {"the unmasked", &swath.unmasked}}};
}

} // namespace

Taken take_needs(ArraySet &granule, const Needs &needs, bool is_packed, const ReadContext &context)
{
    Taken taken{!needs.opens_others, std::nullopt};
    const auto kept = [&](const ArrayPtr &array)
    {
        const ArrayPtr copy = is_packed ? kept_copy(*array, context) : array;
        taken.is_all = taken.is_all && copy;
        return copy ? copy : array;
    };
    const std::vector<std::string> names = granule.names();
    granule.stored(); // the search for any other name lists them
    try
    {
        for (const Role role : needs.roles)
            for (const ArrayPtr &array : granule.all(role))
                granule.put(kept(array));
        // Estimated corners depend on the granules beside it.
        if (!needs.values || !granule.find(Role::CornerLatitudes))
            return {};
        ArraySet alone = join_swaths({{"", granule}});
        alone.cache = granule.cache;
        alone.key = granule.key.with("alone");
        ArraySet values = needs.values(std::move(alone));

        const auto offer = [&](const std::string &name, const ArrayPtr &array)
        {
            granule.derived.push_back({std::string(kKeptPrefix) + name, Role::Parts,
                                       [own = kept(array)] { return own; }});
        };
        for (const ArrayPtr &array : wanted_of(values, needs))
            if (const Role role = array->info().role; array->info().has(Axis::Scanline) &&
                                                      role != Role::Position &&
                                                      role != Role::Index && role != Role::Orbit &&
                                                      std::ranges::count(needs.roles, role) == 0)
            {
                offer(array->info().name, array);
                if (const auto twin = values.look_up(shared_part_of(array->info().name));
                    twin && needs.combines_pixels)
                    offer(twin->name, twin->make());
            }
        for (const auto &[name, choice] : choices_in(values))
            if (*choice)
                offer(name, (*choice)->kept);
    }
    catch (const Error &error) // the joined swath may do without what one granule lacks
    {
        return {false, std::nullopt, error.what()};
    }
    taken.kind = std::hash<std::string>()(join(names, " "));
    return taken;
}

void keep_wavelengths(ArraySet &granule, const ReadContext &context)
{
    if (granule.spectral_axis)
        granule.spectral_axis->change(
            [&](const ArrayPtr &terms)
            {
                const ArrayPtr copy = kept_copy(*terms, context);
                return copy ? copy : terms;
            });
}

Offers withdraw_kept(ArraySet &swath)
{
    const auto is_kept = [](const Offer &offer) { return offer.name.starts_with(kKeptPrefix); };
    Offers offers;
    std::ranges::copy_if(swath.derived, std::back_inserter(offers), is_kept);
    std::erase_if(swath.derived, is_kept);
    return offers;
}

void use_kept(ArraySet &swath, const Offers &kept)
{
    const auto instead = [kept](const std::string &name, const ArrayPtr &array)
    {
        const auto found = std::ranges::find(kept, std::string(kKeptPrefix) + name, &Offer::name);
        const ArrayPtr own = found != kept.end() ? found->find() : nullptr;
        const ArrayInfo &info = array->info();
        return own && own->info().role == info.role && own->info().type == info.type &&
                       own->info().shape() == info.shape()
                   ? relabelled(own, info)
                   : array;
    };
    if (kept.empty())
        return;
    swath.change_all([instead](const ArrayPtr &array)
                     { return instead(array->info().name, array); });
    for (const auto &[name, choice] : choices_in(swath))
        if (*choice)
            (*choice)->kept = instead(name, (*choice)->kept);
}

} // namespace s5l1b
