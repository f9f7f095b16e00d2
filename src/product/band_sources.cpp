#include "product/band_sources.h"

#include "array/limits.h"
#include "array/text.h"

#include <algorithm>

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

AxisSpec spec_of(Axis axis)
{
    switch (axis)
    {
        case Axis::Scanline:
            return {"scanline", "scanlines", kMaxScanlines};
        case Axis::Pixel:
            return {"ground_pixel", "ground pixels", kMaxPixelsPerBand};
        case Axis::Spectral:
            return {"spectral_channel", "spectral channels", kMaxChannels};
        case Axis::Corner:
            return {"corner", "corners", 4};
        default:
            return {"term", "coefficients", kMaxPolynomialTerms};
    }
}

std::vector<Axis> axes_of(Per per)
{
    switch (per)
    {
        case Per::Granule:
            return {};
        case Per::Scanline:
            return {Axis::Scanline};
        case Per::Pixel:
            return {Axis::Scanline, Axis::Pixel};
        case Per::Corner:
            return {Axis::Scanline, Axis::Pixel, Axis::Corner};
        case Per::Channel:
            return {Axis::Scanline, Axis::Pixel, Axis::Spectral};
        default:
            return {Axis::Scanline, Axis::Pixel, Axis::Term};
    }
}

[[noreturn]] void refuse_shape(const StoredVariable &variable, const std::vector<Axis> &axes)
{
    std::vector<std::string> sizes;
    for (const std::size_t size : variable.layout().shape)
        sizes.push_back(format_number(size));
    std::vector<std::string> names;
    names.reserve(axes.size());
    for (const Axis axis : axes)
        names.emplace_back(spec_of(axis).name);
    throw Error(variable.path() + ": it has the shape (" + join(sizes, ", ") + ") instead of " +
                (axes.empty() ? "one value" : "(" + join(names, ", ") + ")"));
}

} // namespace

BandSources::BandSources(const Granule &granule, const std::string &band)
    : file_(granule.file()), group_(granule.group_of(band))
{
    sizes_[Axis::Corner] = {4, "a footprint", false};
}

StoredVariablePtr BandSources::open(const std::string &name) const
{
    StoredVariablePtr variable = file_.open_variable(group_ + "/" + name);
    if (!variable || !variable->is_bare_dimension())
        return variable;
    // netCDF renames a variable that has the name of a dimension but is not its coordinate.
    std::string renamed = name;
    renamed.insert(name.rfind('/') + 1, "_nc4_non_coord_");
    return file_.open_variable(group_ + "/" + renamed);
}

StoredVariablePtr BandSources::find(const std::string &name, Per per)
{
    if (const auto known = opened_.find(name); known != opened_.end())
        return known->second;
    StoredVariablePtr variable = open(name);
    if (variable)
        check_shape(*variable, per);
    return opened_[name] = variable;
}

StoredVariablePtr BandSources::require(const std::string &name, Per per)
{
    if (StoredVariablePtr variable = find(name, per))
        return variable;
    throw MissingSource("the file has no " + group_ + "/" + name);
}

void BandSources::check_shape(const StoredVariable &variable, Per per)
{
    const std::vector<Axis> axes = axes_of(per);
    const Shape &shape = variable.layout().shape;
    if (shape.size() < axes.size())
        refuse_shape(variable, axes);
    const std::size_t lead = shape.size() - axes.size();
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
    {
        if (axis >= lead)
            record(axes[axis - lead], variable, axis);
        else if (shape[axis] != 1 && (shape[axis] != 0 || !variable.layout().is_unlimited(axis)))
            refuse_shape(variable, axes);
    }
}

void BandSources::record(Axis axis, const StoredVariable &variable, std::size_t position)
{
    const AxisSpec spec = spec_of(axis);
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

Dimension BandSources::dimension(Axis axis)
{
    const char *const name = spec_of(axis).name;
    for (const char *declared_as : {name, axis == Axis::Pixel ? "pixel" : name})
        if (sizes_.count(axis) == 0)
            if (const auto declared = file_.open_variable(group_ + "/" + declared_as);
                declared && declared->layout().shape.size() == 1)
                record(axis, *declared, 0);
    if (sizes_.count(axis) == 0)
        throw MissingSource("nothing in " + group_ + " gives the number of " +
                            spec_of(axis).plural);
    Size &size = sizes_.at(axis);
    if (size.count == 0)
        throw Error(size.origin + ": it is empty, with zero " + spec_of(axis).plural);
    size.may_grow = false;
    return {axis, name, size.count};
}

std::vector<Dimension> BandSources::dimensions(const StoredVariable &variable, Per per)
{
    std::vector<Dimension> all;
    for (const Axis axis : axes_of(per))
        all.push_back(axis == Axis::Term
                          ? Dimension{axis, spec_of(axis).name, variable.layout().shape.back()}
                          : dimension(axis));
    return all;
}

StoredVariablePtr BandSources::channel_coordinate()
{
    for (const char *name : {"spectral_channel", "observation_data/spectral_channel",
                             "instrument_data/spectral_channel"})
        if (StoredVariablePtr coordinate = open(name))
        {
            if (coordinate->layout().shape.size() != 1)
                refuse_shape(*coordinate, {Axis::Spectral});
            record(Axis::Spectral, *coordinate, 0);
            return coordinate;
        }
    return nullptr;
}

} // namespace s5l1b
