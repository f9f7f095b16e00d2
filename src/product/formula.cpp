#include "product/formula.h"

#include "base/job.h"
#include "base/parallel.h"
#include "base/text.h"
#include "base/vectorised.h"
#include "product/time_units.h"
#include "product/units.h"
#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

ArrayPtr decoded(BandGroup &group, ArrayInfo info, const StoredAt &source, Transform transform = {})
{
    const StoredVariablePtr variable = group.require(source);
    info.dimensions = group.dimensions(source.axes, variable);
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

TimeUnits offset_units(BandInProgress &band, const StoredAt &offsets)
{
    return units_of(*band.group.require(offsets), band.layout.usual_offset_unit, false);
}

ArrayPtr offsets_in_seconds(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets)
{
    return decoded(band.group, info, offsets,
                   std::bind_front(&TimeUnits::to_seconds, offset_units(band, offsets)));
}

ArrayPtr reference_time(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets)
{
    // Offsets whose unit names a date count from that date, as xarray may rewrite them.
    if (const std::optional<double> epoch = offset_units(band, offsets).epoch)
        return array_of(info, {*epoch});
    const StoredAt scalar{band.layout.observations + "time", {}};
    const TimeUnits units =
        units_of(*band.group.require(scalar), band.layout.usual_time_unit, true);
    const auto since_2020 = [=](double time)
    { return units.to_seconds(time) + units.epoch.value_or(0); };
    return decoded(band.group, info, scalar, since_2020);
}

} // namespace

ArrayPtr stored_values(BandInProgress &band, const ArrayInfo &info, const StoredAt &source)
{
    const StoredVariablePtr variable = band.group.require(source);
    const std::string unit = variable->text("units");
    ArrayInfo own = info;
    Transform convert;
    const std::optional<double> factor = unit_factor(unit, info.unit);
    if (factor && *factor != 1)
        convert = std::bind_front(std::multiplies(), *factor);
    if (!factor && !unit.empty() && unit != "1" && unit != "-" && to_lower(unit) != "none")
        own.unit = unit;
    const ArrayPtr values = decoded(band.group, std::move(own), source, std::move(convert));
    return source.axes == kPerSample ? unless_all_invalid(values, variable) : values;
}

ArrayPtr stored_flags(BandInProgress &band, const ArrayInfo &info, const StoredAt &source)
{
    const StoredVariablePtr variable = band.group.require(source);
    ArrayInfo own = info;
    for (const char *name : {"flag_masks", "flag_values", "flag_meanings"})
        if (const Attribute *const given = variable->attribute(name))
            own.attributes.push_back(as_flag_attribute(*given, variable->layout().type, own.type));
    return decoded(band.group, std::move(own), source);
}

ArrayPtr coded_ratio(BandInProgress &band, const ArrayInfo &info, const StoredAt &codes)
{
    const StoredAt spectra{codes.path.substr(0, codes.path.rfind('_')), kPerSample};
    const ArrayPtr measurement = stored_values(band, info, spectra);
    const ArrayPtr ratios = decoded(band.group, info, codes, band.layout.ratio);
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        measurement->read_into(static_cast<float *>(values), window, context);
        const Buffer<float> factors = ratios->values<float>(window, context);
        scale_magnitudes(static_cast<float *>(values), factors.data(), factors.size());
    };
    return computed_array(measurement->info(), compute);
}

ArrayPtr orbit_number(BandInProgress &band, const ArrayInfo &info, const StoredAt & /*unused*/)
{
    const std::vector<std::string> &names = band.layout.orbit_attributes;
    for (const std::string &name : names)
        if (const Attribute *const attribute = find_attribute(band.set.attributes, name))
            if (const auto number = parse_number(attribute->to_string());
                number && *number == std::floor(*number) && std::abs(*number) <= INT32_MAX)
                return array_of(info, {*number});
    throw Absent("the file has no integer root attribute " + join(names, " or "));
}

ArrayPtr pixel_index(BandInProgress &band, const ArrayInfo &info, const StoredAt & /*unused*/)
{
    return positions(info, band.group.dimensions(kPerPixel));
}

ArrayPtr time_of(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets)
{
    const ArrayPtr seconds = offsets_in_seconds(band, info, offsets);
    const ArrayPtr reference = reference_time(band, info, offsets);
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        const double start = reference->values<double>({}, context)[0];
        auto *time = static_cast<double *>(values);
        for (const double offset : seconds->values<double>(window, context))
            *time++ = start + offset;
    };
    return computed_array(seconds->info(), compute);
}

ArrayPtr time_step(BandInProgress &band, const ArrayInfo &info, const StoredAt &offsets)
{
    const ArrayPtr seconds = offsets_in_seconds(band, info, offsets);
    if (seconds->info().dimensions[0].size == 1)
        return array_of(info, {NAN});
    const auto compute = [=](const Window &, void *value, const ReadContext &context)
    {
        const Buffer<double> pair = seconds->values<double>({{0, 2}}, context);
        *static_cast<double *>(value) = pair[1] - pair[0];
    };
    return computed_array(info, compute);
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

} // namespace s5l1b
