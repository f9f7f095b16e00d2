#include "array/views.h"
#include "base/limits.h"
#include "base/text.h"
#include "product/variables.h"
#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kDeepestGroup = 4;

bool is_flag(const std::string &name, const StoredVariable &variable)
{
    const std::string word = to_lower(name.substr(name.rfind('_') + 1));
    return variable.attribute("flag_masks") != nullptr || word == "quality" || word == "flag" ||
           word == "qualification";
}

Type shown_type(const StoredVariable &variable, const Encoding &encoding)
{
    if (is_float(encoding.type()) || !encoding.is_packed())
        return encoding.type();
    const Attribute *const scale = variable.attribute(
        variable.attribute("scale_factor") != nullptr ? "scale_factor" : "add_offset");
    return scale->type == Type::Float32 ? Type::Float32 : Type::Float64;
}

/// Less those that decoding has used up, and those that name other variables of the file.
Attributes shown_attributes(Attributes attributes, Type type, const Encoding &encoding,
                            Type stored_type)
{
    for (const char *name :
         {"units", "scale_factor", "add_offset", "coordinates", "bounds", "grid_mapping"})
        remove_attribute(attributes, name);
    if (is_float(type))
        remove_attribute(attributes, "missing_value");
    if (encoding.is_packed())
        for (const char *name : {"valid_min", "valid_max", "valid_range"})
            remove_attribute(attributes, name);
    for (Attribute &attribute : attributes)
        if (!is_float(type) && (attribute.name == "flag_masks" || attribute.name == "flag_values"))
            attribute = as_flag_attribute(attribute, stored_type, type);
    return attributes;
}

Attributes storage_of(const VariableLayout &layout)
{
    const auto sides = mapped(layout.chunk_shape, format_number<std::size_t>);
    Attributes storage;
    if (layout.is_chunked)
        storage.push_back(Attribute::of_text("CHUNKS", join(sides, ",")));
    if (!layout.filters.empty())
        storage.push_back(Attribute::of_text("FILTERS", join(layout.filters, ",")));
    return storage;
}

/// What other_variables() is told of the band.
struct BandShape
{
    File file;
    std::string spectra;
    std::vector<Dimension> dimensions;
};

/// The dimensions of the spectra, and those of the same names that a group above `path` declares.
std::map<std::uint64_t, Axis> axes_seen_from(const std::string &path, const File &file,
                                             const std::string &spectra)
{
    std::map<std::uint64_t, Axis> axes;
    const std::vector<std::uint64_t> own =
        spectra.empty() ? std::vector<std::uint64_t>() : file.dimensions_of(spectra);
    for (std::size_t i = 0; i < kPerSample.size() && own.size() >= kPerSample.size(); ++i)
        axes[own[own.size() - kPerSample.size() + i]] = kPerSample[i];
    for (std::size_t slash = 0; slash != std::string::npos; slash = path.find('/', slash + 1))
        for (const Axis axis : kPerSample)
            for (const std::string &name : dimension_names(axis))
                if (const std::string declared = path.substr(0, slash + 1) + name;
                    file.has_link(declared))
                    axes.emplace(file.identifier(declared), axis);
    return axes;
}

std::vector<Dimension> dimensions_in(const BandShape &band, const StoredVariable &variable)
{
    const File &file = band.file;
    const VariableLayout &layout = variable.layout();
    std::vector<std::uint64_t> declared = file.dimensions_of(variable.path());
    declared.resize(layout.shape.size());
    const std::map<std::uint64_t, Axis> axes = axes_seen_from(variable.path(), file, band.spectra);

    std::vector<Dimension> found;
    for (std::size_t position = 0; position < layout.shape.size(); ++position)
    {
        const std::size_t size = layout.shape[position];
        const auto named = axes.find(declared[position]);
        const auto fits = [&](const Dimension &dimension)
        {
            if (declared[position] == 0)
                return dimension.size == size;
            return named != axes.end() && named->second == dimension.axis &&
                   (size == dimension.size ||
                    (size < dimension.size && layout.is_unlimited(position)));
        };
        const auto matches = std::ranges::count_if(band.dimensions, fits);
        if (found.empty() && size == 1 && (matches == 0 || declared[position] == 0))
            continue;
        const std::string which = variable.path() + ": its axis " + format_number(position + 1) +
                                  ", of length " + format_number(size);
        if (matches == 0 && declared[position] != 0 && !file.is_identifier(declared[position]))
            throw Error(which + ", refers to no dimension; the file is damaged");
        if (matches == 0)
            throw Absent(which + ", is not the band's scanlines, pixels or channels");
        if (matches > 1)
            throw Error(
                which +
                ", may be any of the band's that is as long, and the file does not say which");
        const Dimension &dimension = *std::ranges::find_if(band.dimensions, fits);
        if (std::ranges::count(found, dimension.axis, &Dimension::axis) > 0)
            throw Absent(which + ", repeats an earlier one");
        found.push_back(dimension);
    }
    return found;
}

ArrayPtr open_other(const BandShape &band, const std::string &name, const StoredVariablePtr &stored)
{
    const StoredVariable &variable = *stored;
    const Encoding encoding(variable);

    ArrayInfo info;
    info.name = name;
    info.role = Role::Stored;
    info.type = shown_type(variable, encoding);
    info.dimensions = dimensions_in(band, variable);
    info.unit = variable.text("units");
    info.storage = storage_of(variable.layout());
    info.attributes = shown_attributes(band.file.attributes_of(variable.path()), info.type,
                                       encoding, variable.layout().type);
    info.combine = is_float(info.type)            ? Combine::Mean
                   : is_flag(info.name, variable) ? Combine::BitwiseOr
                                                  : Combine::Dominant;
    ArrayPtr array = stored_array(stored, info);
    if (info.dimensions.empty())
        return array;

    if (!info.has(Axis::Scanline)) // every scanline reads it again
        array = remembered(array, band.file.cache(), CacheKey().with(variable.path()));
    std::vector<Dimension> repeated = band.dimensions;
    if (repeated.size() < 2 || repeated[1].axis != Axis::Pixel)
        throw Absent(variable.path() + ": the band has no pixels to repeat it over");
    repeated.resize(info.has(Axis::Spectral) ? 3 : 2);
    return broadcast(array, repeated);
}

/// `listed` counts the members of all groups.
void offer_members(const BandShape &band, const std::string &group, std::size_t depth,
                   std::size_t &listed, Offers &offers)
{
    for (const std::string &member : band.file.members(group))
    {
        if (++listed > kMaxStoredVariables)
            throw Error(group + ": the band has more than the limit of " +
                        format_number(kMaxStoredVariables) + " stored variables");
        const std::string path = group + "/" + member;
        Offer offer{
            member.substr(member.starts_with(kRenamedByNetcdf) ? kRenamedByNetcdf.size() : 0),
            Role::Stored, nullptr};
        try
        {
            const File::Kind kind = band.file.kind_of(path);
            if (kind == File::Kind::Group && depth < kDeepestGroup)
                offer_members(band, path, depth + 1, listed, offers);
            else if (kind == File::Kind::OtherValues)
                offer.make = []() -> ArrayPtr { throw Absent("its values are not numbers"); };
            else if (kind == File::Kind::Numbers)
                if (const auto found = band.file.open_variable(path);
                    found && !found->is_bare_dimension())
                    offer.make = std::bind_front(open_other, band, offer.name, found);
        }
        catch (const Error &damage)
        {
            if (listed > kMaxStoredVariables)
                throw;
            offer.make = [damage]() -> ArrayPtr { throw Error(damage.what()); };
        }
        if (offer.make && std::ranges::count(offers, offer.name, &Offer::name) == 0)
            offers.push_back(offer.made_once());
    }
}

} // namespace

Offers other_variables(const File &file, const std::string &group, const std::string &spectra,
                       const std::vector<Dimension> &dimensions)
{
    Offers offers;
    std::size_t listed = 0;
    offer_members({file, spectra, dimensions}, group, 0, listed, offers);
    return offers;
}

} // namespace s5l1b
