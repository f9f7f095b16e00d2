#include "product/band.h"

#include "array/text.h"
#include "product/band_sources.h"
#include "product/derived_arrays.h"
#include "product/time_units.h"
#include "product/units.h"
#include "storage/stored_array.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace s5l1b
{
namespace
{

ArrayInfo info_of(const VariableSpec &row)
{
    ArrayInfo info;
    info.name = row.name;
    info.type = row.type;
    info.unit = row.unit;
    info.combine = row.combine;
    info.is_measurement = row.per == Per::Channel && is_float(row.type);
    if (is_float(row.type))
        info.nodata = NAN;
    info.attributes.push_back(Attribute::of_text("description", row.description));
    if (!row.standard_name.empty())
        info.attributes.push_back(Attribute::of_text("standard_name", row.standard_name));
    return info;
}

std::string source_of(const VariableSpec &row, const char *calibration)
{
    return std::string(row.source).replace(row.source.find('*'), 1, calibration);
}

Attributes flag_attributes(const StoredVariable &variable, Type type)
{
    Attributes attributes;
    for (const char *name : {"flag_masks", "flag_values", "flag_meanings"})
        if (const Attribute *const stored = variable.attribute(name))
        {
            std::vector<double> numbers = stored->numbers();
            for (double &number : numbers)
                number = wrap_to(type, number);
            attributes.push_back(stored->is_text() ? *stored
                                                   : Attribute::of_numbers(name, type, numbers));
        }
    return attributes;
}

/// Makes the arrays of the table of variables from one band's sources.
class BandBuilder
{
  public:
    BandBuilder(const Granule &granule, const std::string &band, Lambda lambda)
        : product_(&granule.product()), table_(variable_table(*product_)), sources_(granule, band),
          lambda_(lambda)
    {
        set_.cache = granule.file().cache();
        set_.cache_key = "band" + band + "/lambda" + format_number(static_cast<int>(lambda));
        // The spectra set the sizes, so that an error blames the variable that differs from them.
        sources_.find(row_named(product_->measurement()).source, Per::Channel);
    }

    ArraySet build_all(Attributes root_attributes)
    {
        set_.attributes = std::move(root_attributes);
        for (const VariableSpec &row : table_)
            find_source(row);
        for (const VariableSpec &row : table_)
            add(row);
        for (const Dimension &dimension : set_.dimensions())
            if (dimension.axis != Axis::Corner)
                add_coordinate(dimension);
        return std::move(set_);
    }

    ArraySet build_one(const std::string &name)
    {
        find_source(row_named(name));
        add(row_named(name));
        return std::move(set_);
    }

  private:
    const VariableSpec &row_named(const std::string &name) const
    {
        return *std::find_if(table_.begin(), table_.end(),
                             [&](const VariableSpec &row) { return row.name == name; });
    }

    bool is_in_product(const VariableSpec &row) const
    {
        return product_->has_ground_position || !row.needs_ground;
    }

    /// Opens it, so that all sizes are known before any array needs one.
    void find_source(const VariableSpec &row)
    {
        if (row.per == Per::Term)
            sources_.find(source_of(row, lambda_ == Lambda::Nominal ? "nominal" : "calibrated"),
                          row.per);
        else if (is_in_product(row) && !row.source.empty())
            sources_.find(row.source, row.per);
        if (row.per == Per::Term && lambda_ == Lambda::Auto)
            sources_.find(source_of(row, "nominal"), row.per);
    }

    void add(const VariableSpec &row)
    {
        try
        {
            if (!is_in_product(row))
                throw MissingSource("an " + product_->type + " product has no ground position");
            ArrayPtr array = derive(row);
            if (array->info().dimensions.size() == 1)
                array = repeat_along(array->info(), array, sources_.dimension(Axis::Pixel));
            set_.put(std::move(array));
        }
        catch (const MissingSource &missing)
        {
            set_.leave_out(row.name, missing.what());
        }
    }

    void add_coordinate(const Dimension &dimension)
    {
        ArrayInfo info;
        info.name = dimension.name;
        info.combine = Combine::Dominant;
        info.attributes = {Attribute::of_text("description", "index of the " + dimension.name +
                                                                 " in the source file, from 0")};
        set_.put(positions(std::move(info), {dimension}));
    }

    void warn(const std::string &warning)
    {
        if (std::count(set_.warnings.begin(), set_.warnings.end(), warning) == 0)
            set_.warnings.push_back(warning);
    }

    ArrayPtr derive(const VariableSpec &row)
    {
        switch (row.derivation)
        {
            case Derivation::Stored:
                return stored(info_of(row), row.source, row.per);
            case Derivation::Flag:
                return flag(row);
            case Derivation::Uncertainty:
                return decoded_uncertainty(row);
            case Derivation::Polynomial:
            case Derivation::PolynomialError:
                return wavelengths(row);
            case Derivation::Time:
                return time(row);
            case Derivation::TimeStep:
                return first_difference(info_of(row), seconds(info_of(row), row.source, row.per));
            case Derivation::Orbit:
                return orbit(row);
            case Derivation::Index:
                break;
        }
        return positions(info_of(row),
                         {sources_.dimension(Axis::Scanline), sources_.dimension(Axis::Pixel)});
    }

    ArrayPtr decoded(ArrayInfo info, const StoredVariablePtr &variable, Per per,
                     Transform transform)
    {
        info.dimensions = sources_.dimensions(*variable, per);
        Decoder decoder = measurement_decoder(*variable, info.type, std::move(transform));
        return stored_array(variable, std::move(info), std::move(decoder));
    }

    /// Converted to the unit of `info` where that is possible, and else labelled with the file's.
    ArrayPtr stored(ArrayInfo info, const std::string &source, Per per)
    {
        const StoredVariablePtr variable = sources_.require(source, per);
        const std::string unit = variable->text("units");
        Transform convert;
        if (const std::optional<double> factor = unit_factor(unit, info.unit))
        {
            if (*factor != 1)
                convert = [factor = *factor](double value) { return value * factor; };
        }
        else if (!unit.empty() && unit != "1" && unit != "-" && to_lower(unit) != "none")
            info.unit = unit;
        return decoded(std::move(info), variable, per, std::move(convert));
    }

    ArrayPtr flag(const VariableSpec &row)
    {
        const StoredVariablePtr variable = sources_.require(row.source, row.per);
        ArrayInfo info = info_of(row);
        info.dimensions = sources_.dimensions(*variable, row.per);
        for (Attribute &attribute : flag_attributes(*variable, row.type))
            info.attributes.push_back(std::move(attribute));
        return stored_array(variable, std::move(info), flag_decoder(*variable, row.type));
    }

    ArrayPtr decoded_uncertainty(const VariableSpec &row)
    {
        const ArrayPtr measurement = derive(row_named(product_->measurement()));
        ArrayInfo info = info_of(row);
        info.unit = measurement->info().unit;
        const ArrayPtr ratio = decoded(info, sources_.require(row.source, row.per), row.per,
                                       [](double code) { return std::exp(-code / 20); });
        return uncertainty(std::move(info), measurement, ratio);
    }

    ArrayPtr wavelengths(const VariableSpec &row)
    {
        const ArrayPtr terms = coefficients(row);
        const Dimension channels = checked_channels();
        if (terms->info().unit != row.unit)
            warn("the wavelength coefficients have the unknown unit '" + terms->info().unit +
                 "', which is taken for nm");
        if (row.derivation == Derivation::PolynomialError)
            return polynomial_error(info_of(row), terms, channels);
        set_.wavelength_coefficients = terms;
        return polynomial(info_of(row), terms, channels);
    }

    ArrayPtr coefficients(const VariableSpec &row)
    {
        const VariableSpec &values = row_named("wavelength");
        const auto open = [&](const VariableSpec &of, const char *calibration)
        {
            ArrayInfo info = info_of(of);
            info.type = Type::Float64;
            return stored(std::move(info), source_of(of, calibration), Per::Term);
        };
        const auto exists = [&](const char *calibration)
        { return sources_.find(source_of(values, calibration), Per::Term) != nullptr; };

        if (lambda_ == Lambda::Nominal || (lambda_ == Lambda::Auto && !exists("calibrated")))
            return open(row, "nominal");
        if (lambda_ == Lambda::Calibrated || !exists("nominal"))
            return open(row, "calibrated");
        return coefficients_with_fallback(open(values, "calibrated"), open(row, "calibrated"),
                                          open(row, "nominal"));
    }

    /// The polynomial spans the band's channels, so it is wrong for a subset of them.
    Dimension checked_channels()
    {
        const StoredVariablePtr coordinate = sources_.channel_coordinate();
        Dimension channels = sources_.dimension(Axis::Spectral);
        if (channels.size == 1)
            throw MissingSource("the file has one spectral channel, and the wavelength polynomial "
                                "spans all channels of the band");
        if (!coordinate)
            return channels;

        ArrayInfo info;
        info.dimensions = {channels};
        const Buffer<double> numbers =
            stored_array(coordinate, info, measurement_decoder(*coordinate, Type::Float64))
                ->values<double>(whole(info.shape()));
        if (std::all_of(numbers.begin(), numbers.end(), [](double k) { return std::isnan(k); }))
            return channels;
        for (std::size_t k = 1; k < numbers.size(); ++k)
            if (numbers[k] != numbers[k - 1] + 1)
                throw MissingSource(coordinate->path() +
                                    " has gaps, so the channels were subset, and the wavelength "
                                    "polynomial spans all channels of the band");
        if (numbers[0] > 1)
            warn(coordinate->path() + " starts at " + format_number(numbers[0]) +
                 "; if the channels were subset, the wavelengths are wrong");
        return channels;
    }

    TimeUnits time_units(const StoredVariable &variable, const char *usual,
                         bool is_absolute = false)
    {
        const std::string text = variable.text("units");
        const std::optional<TimeUnits> units = parse_time_units(text.empty() ? usual : text);
        const bool lacks_date = units && !units->epoch && text.find(" since ") != std::string::npos;
        if (units && !(is_absolute && lacks_date))
            return *units;
        const std::string reason = variable.path() + " has the unknown time units '" + text + "'";
        warn(reason + "; the times are left out");
        throw MissingSource(reason);
    }

    ArrayPtr seconds(ArrayInfo info, const std::string &source, Per per)
    {
        const StoredVariablePtr variable = sources_.require(source, per);
        const TimeUnits units = time_units(*variable, "seconds");
        return decoded(std::move(info), variable, per,
                       [units](double value) { return units.to_seconds(value); });
    }

    ArrayPtr time(const VariableSpec &row)
    {
        const ArrayPtr offsets = seconds(info_of(row), row.source, row.per);
        // Offsets whose unit names a date count from that date, as xarray may rewrite them.
        if (const auto epoch = time_units(*sources_.require(row.source, row.per), "seconds").epoch)
            return add_scalar(info_of(row), offsets, array_of(info_of(row), {*epoch}));

        const StoredVariablePtr reference = sources_.require("observation_data/time", Per::Granule);
        const TimeUnits units = time_units(*reference, "days", true);
        const auto to_seconds = [units](double value)
        { return units.to_seconds(value) + units.epoch.value_or(0); };
        return add_scalar(info_of(row), offsets,
                          decoded(info_of(row), reference, Per::Granule, to_seconds));
    }

    ArrayPtr orbit(const VariableSpec &row) const
    {
        for (const char *name : {"orbit_start", "orbit"})
            if (const Attribute *const attribute = find_attribute(set_.attributes, name))
                if (const auto number = parse_number(attribute->to_string());
                    number && *number == std::floor(*number) &&
                    std::abs(*number) <= std::numeric_limits<std::int32_t>::max())
                    return array_of(info_of(row), {*number});
        throw MissingSource("the file has no integer root attribute orbit_start or orbit");
    }

    const ProductSpec *product_;
    std::vector<VariableSpec> table_;
    BandSources sources_;
    Lambda lambda_;
    ArraySet set_;
};

} // namespace

ArraySet open_band(const Granule &granule, const std::string &band, Lambda lambda)
{
    return BandBuilder(granule, band, lambda).build_all(granule.file().attributes());
}

ArraySet open_band_wavelengths(const Granule &granule, const std::string &band, Lambda lambda)
{
    return BandBuilder(granule, band, lambda).build_one("wavelength");
}

} // namespace s5l1b
