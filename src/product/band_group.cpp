#include "product/band_group.h"

#include "base/limits.h"
#include "base/text.h"
#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

struct AxisSpec
{
    const char *name;
    const char *plural;
    std::size_t limit;
};

const AxisSpec &spec_of(Axis axis)
{
    // In the order of Axis.
    static constexpr std::array<AxisSpec, 5> kSpecs{
        {{"scanline", "scanlines", kMaxScanlines},
         {"ground_pixel", "ground pixels", kMaxPixelsPerBand},
         {"spectral_channel", "spectral channels", kMaxChannels},
         {"corner", "corners", 4},
         {"term", "coefficients", kMaxPolynomialTerms}}};
    return kSpecs.at(static_cast<std::size_t>(axis));
}

[[noreturn]] void refuse_shape(const StoredVariable &variable, const Axes &axes)
{
    const auto sizes = mapped(variable.layout().shape, format_number<std::size_t>);
    const auto names = mapped(axes, [](Axis axis) { return dimension_names(axis)[0]; });
    throw Error(variable.path() + ": it has the shape (" + join(sizes, ", ") + ") instead of " +
                (axes.empty() ? "one value" : "(" + join(names, ", ") + ")"));
}

} // namespace

std::vector<std::string> dimension_names(Axis axis)
{
    if (axis == Axis::Pixel)
        return {spec_of(axis).name, "pixel"};
    return {spec_of(axis).name};
}

BandGroup::BandGroup(File file, std::string path) : file_(std::move(file)), group_(std::move(path))
{
    sizes_[Axis::Corner] = {4, "a footprint", false};
}

StoredVariablePtr BandGroup::open(const std::string &path) const
{
    StoredVariablePtr variable = file_.open_variable(group_ + "/" + path);
    if (!variable || !variable->is_bare_dimension())
        return variable;
    return file_.open_variable(group_ + "/" +
                               std::string(path).insert(path.rfind('/') + 1, kRenamedByNetcdf));
}

StoredVariablePtr BandGroup::find(const StoredAt &source)
{
    const auto &[path, axes] = source;
    if (const auto known = opened_.find(path); known != opened_.end())
        return known->second;
    StoredVariablePtr variable = open(path);
    if (!variable)
        return opened_[path] = nullptr;

    const Shape &shape = variable->layout().shape;
    if (shape.size() < axes.size())
        refuse_shape(*variable, axes);
    const std::size_t lead = shape.size() - axes.size();
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
    {
        if (axis >= lead)
            record(axes[axis - lead], *variable, axis);
        else if (shape[axis] != 1 && (shape[axis] != 0 || !variable->layout().is_unlimited(axis)))
            refuse_shape(*variable, axes);
    }
    if (axes == kPerSample && first_cube_.empty())
        first_cube_ = variable->path();
    return opened_[path] = variable;
}

StoredVariablePtr BandGroup::require(const StoredAt &source)
{
    if (StoredVariablePtr variable = find(source))
        return variable;
    throw Absent("the file has no " + group_ + "/" + source.path);
}

void BandGroup::record(Axis axis, const StoredVariable &variable, std::size_t position)
{
    const AxisSpec &spec = spec_of(axis);
    const std::size_t count = variable.layout().shape[position];
    const bool is_unlimited = variable.layout().is_unlimited(position);
    const std::string has =
        variable.path() + ": it has " + format_number(count) + " " + spec.plural;
    if (const auto known = sizes_.find(axis); known != sizes_.end())
    {
        Size &size = known->second;
        // netCDF reads fill after a variable's last record, up to that of the longest.
        if (count == size.count || (count < size.count && is_unlimited))
        {
            size.may_grow = size.may_grow && is_unlimited;
            return;
        }
        if (count < size.count || !size.may_grow)
            throw Error(has + ", but " + size.origin + " has " + format_number(size.count) +
                        "; their shapes disagree");
    }
    if (count > spec.limit)
        throw Error(has + ", over the limit of " + format_number(spec.limit));
    if (axis == Axis::Term && count == 0)
        throw Error(variable.path() + ": it is empty, with zero coefficients");
    if (axis == Axis::Term) // each polynomial has a length of its own
        return;
    sizes_[axis] = {count, variable.path(), is_unlimited};

    if (sizes_.count(Axis::Scanline) > 0 && sizes_.count(Axis::Pixel) > 0)
        if (const std::size_t pixels = sizes_[Axis::Scanline].count * sizes_[Axis::Pixel].count;
            pixels > kMaxPixelsPerBand)
            throw Error(variable.path() + ": it has " + format_number(pixels) +
                        " pixels, over the limit of " + format_number(kMaxPixelsPerBand) +
                        " a band");
}

Dimension BandGroup::dimension(Axis axis)
{
    for (const std::string &declared_as : dimension_names(axis))
        if (sizes_.count(axis) == 0)
            if (const auto declared = file_.open_variable(group_ + "/" + declared_as);
                declared && declared->layout().shape.size() == 1)
                record(axis, *declared, 0);
    if (sizes_.count(axis) == 0)
        throw Absent("nothing in " + group_ + " gives the number of " + spec_of(axis).plural);
    Size &size = sizes_.at(axis);
    if (size.count == 0 && axis == Axis::Scanline)
        throw NothingToRead(size.origin + ": it is empty, with zero scanlines");
    if (size.count == 0)
        throw Error(size.origin + ": it is empty, with zero " + spec_of(axis).plural);
    size.may_grow = false;
    size.is_in_use = true;
    return {axis, spec_of(axis).name, size.count};
}

bool BandGroup::are_sizes_final() const
{
    return std::ranges::all_of(kPerSample, [&](Axis axis)
                               { return sizes_.contains(axis) && !sizes_.at(axis).may_grow; });
}

std::optional<Dimension> BandGroup::dimension_in_use(Axis axis) const
{
    if (!sizes_.contains(axis) || !sizes_.at(axis).is_in_use)
        return std::nullopt;
    return Dimension{axis, spec_of(axis).name, sizes_.at(axis).count};
}

std::vector<Dimension> BandGroup::dimensions(const Axes &axes, const StoredVariablePtr &variable)
{
    const auto along = [&](Axis axis)
    {
        return axis == Axis::Term
                   ? Dimension{axis, spec_of(axis).name, variable->layout().shape.back()}
                   : dimension(axis);
    };
    return mapped(axes, along);
}

ArrayPtr BandGroup::numbering(const std::vector<std::string> &paths, Axis axis)
{
    for (const std::string &path : paths)
    {
        const StoredVariablePtr variable = open(path);
        // A scalar of this name holds the dimension's size.
        if (!variable || variable->layout().shape.empty())
            continue;
        if (variable->layout().shape.size() != 1)
            refuse_shape(*variable, {axis});
        record(axis, *variable, 0);
        ArrayInfo info = ArrayInfo::of(variable->path(), Type::Float64, "", "");
        info.dimensions = {dimension(axis)};
        return stored_array(variable, info);
    }
    return nullptr;
}

} // namespace s5l1b
