#include "product/formula.h"

#include "base/job.h"
#include "base/parallel.h"
#include "base/text.h"
#include "base/vectorised.h"
#include "product/time_units.h"
#include "product/units.h"
#include "storage/stored_array.h"

#include <limits>

namespace s5l1b
{
namespace
{

auto opening(const std::string &path, const Axes &axes)
{
    return [=](BandInProgress &band) { band.group.find(path, axes); };
}

void open_nothing(BandInProgress &) {}

ArrayPtr decoded(BandGroup &group, ArrayInfo info, const std::string &path, const Axes &axes,
                 Transform transform)
{
    const StoredVariablePtr variable = group.require(path, axes);
    info.dimensions = group.dimensions(axes, variable);
    return stored_array(variable, std::move(info), std::move(transform));
}

bool has_number(const float *values, std::size_t count)
{
    return std::any_of(values, values + count, [](float value) { return !std::isnan(value); });
}

/// Limits that are swapped, or in another unit, would pass for a granule without measurements. So a
/// read that loses all its values to them fails, unless the cube has a valid one elsewhere.
ArrayPtr unless_all_invalid(const ArrayPtr &cube, const StoredVariablePtr &variable)
{
    if (Encoding(*variable).valid_range() == Encoding::kAnyNumber)
        return cube;
    const auto has_any = [](const Array &array, const Window &window)
    { return has_number(array.values<float>(window).data(), element_count(window)); };
    const auto has_valid = once(
        [=]
        {
            Window scanline = whole(cube->info().shape());
            for (std::size_t left = std::exchange(scanline[0].count, 1); left > 0;
                 --left, ++scanline[0].start)
                if (has_any(*cube, scanline))
                    return true;
            return false;
        });
    const ArrayPtr unlimited = stored_array(variable, cube->info(), {}, false);
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        cube->read_into(static_cast<float *>(values), window, context);
        if (!has_number(static_cast<float *>(values), element_count(window)) &&
            has_any(*unlimited, window) && !has_valid())
            throw Error(variable->path() + ": its valid_range, valid_min or valid_max rejects "
                                           "every value; delete that attribute with ncatted");
    };
    return computed_array(cube->info(), compute);
}

S5L1B_VECTORISED void scale_magnitudes(float *__restrict values, const float *__restrict factors,
                                       std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i)
        values[i] = std::abs(values[i]) * factors[i];
}

TimeUnits units_of(const StoredVariable &variable, const std::string &usual, bool is_absolute)
{
    const std::string text = variable.text("units");
    const std::string calendar = variable.text("calendar");
    const std::optional<TimeUnits> units = parse_time_units(text.empty() ? usual : text, calendar);
    const bool lacks_date = units && !units->epoch && text.find(" since ") != std::string::npos;
    if (units && !(is_absolute && lacks_date))
        return *units;
    const std::string reason = variable.path() + " has the unknown time units '" + text + "'" +
                               (calendar.empty() ? "" : " in the calendar '" + calendar + "'");
    Job::warn(reason + "; the times are left out");
    throw Absent(reason);
}

TimeUnits offset_units(BandGroup &group, const StoredTimes &times)
{
    return units_of(*group.require(times.offsets, kPerScanline), times.usual_offset_unit, false);
}

ArrayPtr offsets_in_seconds(BandGroup &group, const ArrayInfo &info, const StoredTimes &times)
{
    return decoded(group, info, times.offsets, kPerScanline,
                   std::bind_front(&TimeUnits::to_seconds, offset_units(group, times)));
}

ArrayPtr reference_time(BandGroup &group, const ArrayInfo &info, const StoredTimes &times)
{
    // Offsets whose unit names a date count from that date, as xarray may rewrite them.
    if (const std::optional<double> epoch = offset_units(group, times).epoch)
        return array_of(info, {*epoch});
    const TimeUnits units =
        units_of(*group.require(times.reference, {}), times.usual_reference_unit, true);
    const auto since_2020 = [=](double time)
    { return units.to_seconds(time) + units.epoch.value_or(0); };
    return decoded(group, info, times.reference, {}, since_2020);
}

} // namespace

ArrayPtr stored_values(BandGroup &group, ArrayInfo info, const std::string &path, const Axes &axes)
{
    const std::string unit = group.require(path, axes)->text("units");
    Transform convert;
    if (const std::optional<double> factor = unit_factor(unit, info.unit))
    {
        if (*factor != 1)
            convert = [factor = *factor](double value) { return value * factor; };
    }
    else if (!unit.empty() && unit != "1" && unit != "-" && to_lower(unit) != "none")
        info.unit = unit;
    const ArrayPtr values = decoded(group, std::move(info), path, axes, std::move(convert));
    return axes == kPerSample ? unless_all_invalid(values, group.require(path, axes)) : values;
}

Formula stored(const std::string &path, const Axes &axes)
{
    return {opening(path, axes), [=](BandInProgress &band, ArrayInfo info)
            { return stored_values(band.group, std::move(info), path, axes); }};
}

Attribute as_flag_attribute(const Attribute &stored, Type from, Type type)
{
    if (stored.is_text())
        return stored;
    std::vector<Exact> numbers = stored.numbers();
    for (Exact &number : numbers)
        number = with_same_bits(number, from, type);
    return Attribute::of_numbers(stored.name, type, numbers);
}

Formula flag(const std::string &path, const Axes &axes)
{
    const auto make = [=](BandInProgress &band, ArrayInfo info)
    {
        const StoredVariablePtr variable = band.group.require(path, axes);
        info.dimensions = band.group.dimensions(axes, variable);
        for (const char *name : {"flag_masks", "flag_values", "flag_meanings"})
            if (const Attribute *const own = variable->attribute(name))
                info.attributes.push_back(
                    as_flag_attribute(*own, variable->layout().type, info.type));
        return stored_array(variable, std::move(info));
    };
    return {opening(path, axes), make};
}

Formula coded_ratio(const std::string &spectra, const std::string &codes, const Transform &ratio)
{
    const auto make = [=](BandInProgress &band, ArrayInfo info)
    {
        const ArrayPtr measurement = stored_values(band.group, info, spectra, kPerSample);
        const ArrayPtr ratios = decoded(band.group, std::move(info), codes, kPerSample, ratio);
        const auto compute = [=](const Window &window, void *values, const ReadContext &context)
        {
            measurement->read_into(static_cast<float *>(values), window, context);
            const Buffer<float> factors = ratios->values<float>(window, context);
            scale_magnitudes(static_cast<float *>(values), factors.data(), factors.size());
        };
        return computed_array(measurement->info(), compute);
    };
    return {opening(codes, kPerSample), make};
}

Formula root_integer(const std::vector<std::string> &names)
{
    const auto make = [=](BandInProgress &band, ArrayInfo info)
    {
        for (const std::string &name : names)
            if (const Attribute *const attribute = find_attribute(band.set.attributes, name))
                if (const auto number = parse_number(attribute->to_string());
                    number && *number == std::floor(*number) &&
                    std::abs(*number) <= std::numeric_limits<std::int32_t>::max())
                    return array_of(std::move(info), {*number});
        throw Absent("the file has no integer root attribute " + join(names, " or "));
    };
    return {open_nothing, make};
}

Formula pixel_index()
{
    return {open_nothing, [](BandInProgress &band, ArrayInfo info)
            { return positions(std::move(info), band.group.dimensions(kPerPixel)); }};
}

ArrayPtr positions(ArrayInfo info, std::vector<Dimension> dimensions)
{
    info.dimensions = std::move(dimensions);
    const std::size_t width = info.dimensions.back().size;
    info.set_block(info.dimensions.size() == 1 ? Shape{width} : Shape{1, width});
    const auto compute = [width](const Window &window, void *values, const ReadContext &)
    {
        const Range rows = window.size() == 1 ? Range{} : window[0];
        auto *position = static_cast<std::int32_t *>(values);
        for (std::size_t row = 0; row < rows.count; ++row)
            for (std::size_t column = 0; column < window.back().count; ++column)
                *position++ =
                    static_cast<std::int32_t>(rows.at(row) * width + window.back().at(column));
    };
    return computed_array(std::move(info), compute);
}

Formula time_of(const StoredTimes &times)
{
    const auto make = [=](BandInProgress &band, const ArrayInfo &info)
    {
        const ArrayPtr offsets = offsets_in_seconds(band.group, info, times);
        const ArrayPtr reference = reference_time(band.group, info, times);
        const auto compute = [=](const Window &window, void *values, const ReadContext &context)
        {
            const double start = reference->values<double>({}, context)[0];
            auto *time = static_cast<double *>(values);
            for (const double offset : offsets->values<double>(window, context))
                *time++ = start + offset;
        };
        return computed_array(offsets->info(), compute);
    };
    return {opening(times.offsets, kPerScanline), make};
}

Formula time_step(const StoredTimes &times)
{
    const auto make = [=](BandInProgress &band, const ArrayInfo &info)
    {
        const ArrayPtr offsets = offsets_in_seconds(band.group, info, times);
        if (offsets->info().dimensions[0].size == 1)
            return array_of(info, {NAN});
        const auto compute = [=](const Window &, void *value, const ReadContext &context)
        {
            const Buffer<double> pair = offsets->values<double>({{0, 2}}, context);
            *static_cast<double *>(value) = pair[1] - pair[0];
        };
        return computed_array(info, compute);
    };
    return {opening(times.offsets, kPerScanline), make};
}

} // namespace s5l1b
