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
    sizes_[Axis::Corner] = {4, "a footprint"};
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
            record(axes[axis - lead], shape[axis], variable.path());
        else if (shape[axis] != 1)
            refuse_shape(variable, axes);
    }
}

void BandSources::record(Axis axis, std::size_t count, const std::string &path)
{
    const AxisSpec spec = spec_of(axis);
    const std::string has = path + ": it has " + format_number(count) + " " + spec.plural;
    if (const auto known = sizes_.find(axis); known != sizes_.end() && known->second.count != count)
        throw Error(has + ", but " + known->second.origin + " has " +
                    format_number(known->second.count) + "; their shapes disagree");
    if (count == 0)
        throw Error(path + ": it is empty, with zero " + spec.plural);
    if (count > spec.limit)
        throw Error(has + ", over the limit of " + format_number(spec.limit));
    if (axis == Axis::Term) // each polynomial has a length of its own
        return;
    sizes_.emplace(axis, Size{count, path});

    if (axis == Axis::Pixel)
        if (const std::size_t pixels = count * dimension(Axis::Scanline).size;
            pixels > kMaxPixelsPerBand)
            throw Error(path + ": it has " + format_number(pixels) + " pixels, over the limit of " +
                        format_number(kMaxPixelsPerBand) + " a band");
}

Dimension BandSources::dimension(Axis axis)
{
    const char *const name = spec_of(axis).name;
    for (const char *declared_as : {name, axis == Axis::Pixel ? "pixel" : name})
        if (sizes_.count(axis) == 0)
            if (const auto declared = file_.open_variable(group_ + "/" + declared_as);
                declared && declared->layout().shape.size() == 1)
                record(axis, declared->layout().shape[0], declared->path());
    if (sizes_.count(axis) == 0)
        throw MissingSource("nothing in " + group_ + " gives the number of " +
                            spec_of(axis).plural);
    return {axis, name, sizes_.at(axis).count};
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
            record(Axis::Spectral, coordinate->layout().shape[0], coordinate->path());
            return coordinate;
        }
    return nullptr;
}

} // namespace s5l1b
