#include "steps/join.h"

#include "array/views.h"
#include "base/error.h"
#include "base/job.h"
#include "base/parallel.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

/// Where the parts' arrays go. Offers keep it, so it holds no arrays.
struct Frames
{
    std::vector<std::string> paths;
    std::vector<Dimension> scanlines; ///< of each part
    Dimension pixels;
};

/// Keeps those that `other` has too, with the same values.
void keep_shared(Attributes &attributes, const Attributes &other)
{
    std::erase_if(attributes,
                  [&](const Attribute &own)
                  {
                      const Attribute *const same = find_attribute(other, own.name);
                      return same == nullptr || same->texts != own.texts ||
                             same->bytes != own.bytes;
                  });
}

/// How the values of two arrays of one name differ in meaning, or "".
std::string difference_between(const ArrayInfo &a, const ArrayInfo &b)
{
    const auto across = [](const ArrayInfo &info)
    {
        Shape shape = info.shape();
        shape[0] = 0;
        return shape;
    };
    if (a.unit != b.unit)
        return "unit (" + a.unit + ", " + b.unit + ")";
    if (a.type != b.type || across(a) != across(b))
        return "type or shape";
    return !is_float(a.type) && a.nodata != b.nodata ? "fill value" : "";
}

ArrayPtr first_with_a_value(std::vector<ArrayPtr> scalars)
{
    std::erase(scalars, nullptr);
    const auto compute = [scalars](const Window &, void *value, const ReadContext &context)
    {
        double &first = *static_cast<double *>(value) = NAN;
        for (auto next = scalars.begin(); next != scalars.end() && std::isnan(first); ++next)
            first = (*next)->doubles({}, context)[0];
    };
    return computed_array(scalars[0]->info(), compute);
}

/// `arrays` has one for each part, or null.
ArrayPtr join_arrays(std::vector<ArrayPtr> arrays, const Frames &frames)
{
    ArrayPtr first =
        *std::ranges::find_if(arrays, [](const ArrayPtr &array) { return array != nullptr; });
    if (first->info().role == Role::Duration)
        return first_with_a_value(std::move(arrays));
    if (first->info().role == Role::Position && !first->info().has(Axis::Scanline))
        return first;

    std::optional<std::size_t> longest; // whose blocks are not cut short
    for (std::size_t part = 0; part < arrays.size(); ++part)
    {
        if (arrays[part] && arrays[part]->info().dimensions.empty())
            arrays[part] = broadcast(arrays[part], {frames.scanlines[part], frames.pixels});
        if (arrays[part] &&
            (!longest || frames.scanlines[part].size > frames.scanlines[*longest].size))
            longest = part;
    }
    const ArrayInfo &model = arrays[longest.value()]->info();
    ArrayInfo info = model;
    bool lacks_corners = false;
    for (std::size_t part = 0; part < arrays.size(); ++part)
    {
        if (!arrays[part])
        {
            if (info.has(Axis::Corner) && !std::exchange(lacks_corners, true))
                Job::warn(frames.paths[part] + ": its pixels have no footprints, since it lacks "
                                               "the corners that others have");
            info.nodata = info.missing_value();
            info.fills.push_back(*info.nodata);
            ArrayInfo lacking = model;
            lacking.dimensions[0] = frames.scanlines[part];
            arrays[part] = filled(std::move(lacking), *info.nodata);
            continue;
        }
        if (const std::string difference = difference_between(model, arrays[part]->info());
            !difference.empty())
        {
            const std::string reason = "it differs in " + difference + " between " +
                                       frames.paths[*longest] + " and " + frames.paths[part];
            if (info.role != Role::Stored)
                Job::warn(info.name + " is left out: " + reason);
            throw Absent(reason);
        }
        keep_shared(info.attributes, arrays[part]->info().attributes);
        info.fills.insert(info.fills.end(), arrays[part]->info().fills.begin(),
                          arrays[part]->info().fills.end());
    }
    std::ranges::sort(info.fills);
    info.fills.erase(std::unique(info.fills.begin(), info.fills.end()), info.fills.end());
    if (is_float(info.type))
        info.fills.clear();
    return concatenated(std::move(info), std::move(arrays));
}

/// It is absent only if it is so in every part.
ArrayPtr join_offered(const std::vector<std::function<ArrayPtr()>> &makers, const Frames &frames)
{
    std::vector<ArrayPtr> arrays(makers.size());
    std::exception_ptr absence;
    for (std::size_t part = 0; part < makers.size(); ++part)
        try
        {
            arrays[part] = makers[part] ? makers[part]() : nullptr;
        }
        catch (const Absent &)
        {
            absence = absence ? absence : std::current_exception();
        }
    if (std::ranges::count(arrays, nullptr) == std::ssize(arrays))
        std::rethrow_exception(absence);
    return join_arrays(std::move(arrays), frames);
}

/// One offer for each name that any part has. A name that earlier parts lack comes after the one
/// that it follows in its own.
Offers join_offers(const std::vector<Offers> &parts, const std::shared_ptr<const Frames> &frames)
{
    using Makers = std::vector<std::function<ArrayPtr()>>;
    Offers joined;
    std::map<std::string, std::shared_ptr<Makers>> makers;
    for (std::size_t part = 0; part < parts.size(); ++part)
        for (auto offer = parts[part].begin(); offer != parts[part].end(); ++offer)
        {
            std::shared_ptr<Makers> &own = makers[offer->name];
            if (!own)
            {
                own = std::make_shared<Makers>(parts.size());
                joined.insert(offer == parts[part].begin()
                                  ? joined.begin()
                                  : std::ranges::find(joined, offer[-1].name, &Offer::name) + 1,
                              Offer{offer->name, offer->role,
                                    [own, frames] { return join_offered(*own, *frames); },
                                    offer->option}
                                  .made_once());
            }
            (*own)[part] = offer->make;
        }
    return joined;
}

std::optional<SpectralAxis> join_axes(const std::vector<SwathPart> &parts, const Frames &frames)
{
    const auto model = std::ranges::find_if(parts, [](const SwathPart &part)
                                            { return part.swath.spectral_axis.has_value(); });
    if (model == parts.end())
        return std::nullopt;
    ArrayInfo table = ArrayInfo::of("", Type::Float32, "", "");
    table.dimensions = {frames.pixels, model->swath.require_spectral_axis().dimensions()[2]};
    table.set_block(table.shape());
    std::vector<SpectralAxis> axes;
    axes.reserve(parts.size());
    for (std::size_t part = 0; part < parts.size(); ++part)
        axes.push_back(parts[part].swath.spectral_axis.value_or(
            SpectralAxis::of_table(filled(table, NAN), frames.scanlines[part])));
    return SpectralAxis::of_parts(axes);
}

} // namespace

ArraySet join_swaths(std::vector<SwathPart> parts)
{
    ArraySet joined;
    const auto frames = std::make_shared<Frames>();
    std::vector<Offers> listed;
    std::vector<Offers> derived;
    for (const SwathPart &part : parts)
    {
        const std::vector<Dimension> dimensions =
            part.swath.require(Role::Index)->info().dimensions;
        frames->paths.push_back(part.path);
        frames->scanlines.push_back(dimensions[0]);
        frames->pixels = dimensions[1];
        listed.push_back(part.swath.listed);
        derived.push_back(part.swath.derived);
    }
    joined.listed = join_offers(listed, frames);
    joined.left_out = parts[0].swath.left_out;
    joined.derived = join_offers(derived, frames);
    joined.spectral_axis = join_axes(parts, *frames);

    const auto shared = std::make_shared<const std::vector<SwathPart>>(std::move(parts));
    joined.stored = once(
        [shared, frames]
        {
            std::vector<Offers> all;
            for (const SwathPart &part : *shared)
                all.push_back(in_context(part.path, part.swath.stored));
            return join_offers(all, frames);
        });
    // HDF5 has only a few files open, so it is quicker to go file by file than array by array.
    joined.open_all = once(
        [shared]
        {
            for (const SwathPart &part : *shared)
                part.swath.names();
            return true;
        });
    return joined;
}

Attributes join_attributes(const std::vector<const Attributes *> &all)
{
    Attributes shared = *all[0];
    for (const Attributes *const own : all)
        keep_shared(shared, *own);
    for (const auto &[own, word] : {std::pair(all.front(), "start"), std::pair(all.back(), "end")})
        for (const Attribute &attribute : *own)
            if (const std::vector<std::string> words = split(attribute.name, '_');
                std::ranges::count(words, "time") > 0 && std::ranges::count(words, word) > 0)
                set_attribute(shared, attribute);
    return shared;
}

void number_joined(ArraySet &joined, const std::vector<double> &granules,
                   const std::vector<double> &scanlines)
{
    ArrayInfo info = joined.coordinate(Axis::Scanline)->info();
    set_attribute(
        info.attributes,
        Attribute::of_text("description", "index of the scanline in the joined swath, from 0"));
    joined.put(array_of(info, scanlines));

    ArrayInfo number =
        ArrayInfo::of("granule", Type::Int32, "",
                      "position of the source file in the attribute GRANULES, from 0");
    number.role = Role::Granule;
    number.combine = Combine::Dominant;
    number.dimensions = info.dimensions;
    const ArrayPtr per_scanline = array_of(number, granules);
    number.shape_like(joined.require(Role::Index)->info());
    joined.put(relabelled(broadcast(per_scanline, number.dimensions), number));
}

} // namespace s5l1b
