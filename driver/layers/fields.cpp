#include "layers/table.h"

#include "common/public_names.h"
#include "open/variables.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

OGRFieldType field_type(const ArrayInfo &array)
{
    if (array.role == Role::Time)
        return OFTDateTime;
    if (is_float(array.type) || array.type == Type::UInt64) // which no integer of OGR's holds
        return OFTReal;
    return array.type == Type::UInt32 || array.type == Type::Int64 ? OFTInteger64 : OFTInteger;
}

struct FieldList
{
    const OpenedBandPtr &opened;
    std::vector<Field> fields = {};

    std::shared_ptr<ArrayCursor> cursor_of(const ArrayPtr &array) const
    {
        return std::make_shared<ArrayCursor>(array, opened);
    }

    void add(const ArrayPtr &array) { add(array->info().name, cursor_of(array), std::nullopt); }

    void add(const std::string &name, const std::shared_ptr<ArrayCursor> &cursor,
             std::optional<std::size_t> channel)
    {
        const auto is_named = [&](const std::string &other)
        { return EQUAL(name.c_str(), other.c_str()); };
        if (is_named(kBandField) ||
            (is_named(kGranuleNameField) && opened->view.swath.find(Role::Granule)) ||
            std::ranges::any_of(fields, is_named, &Field::name))
            return; // a stored variable yields to a field of ours
        const ArrayInfo &array = cursor->info();
        fields.push_back({name, field_type(array),
                          array.type == Type::Float32 ? OFSTFloat32 : OFSTNone, cursor, channel});
    }

    /// One field for each channel that has a suffix.
    void add_channels(const ArrayPtr &cube)
    {
        const std::shared_ptr<ArrayCursor> cursor = cursor_of(cube);
        const std::vector<std::string> suffixes = opened->view.channels.suffixes();
        for (std::size_t channel = 0; channel < suffixes.size(); ++channel)
            if (!suffixes[channel].empty())
                add(cube->info().name + "_" + suffixes[channel], cursor, channel);
    }

    void add_band()
    {
        fields.push_back({.name = kBandField, .texts = {opened->view.options_in_force.at("BAND")}});
    }

    /// Where the swath is joined from granules: the file name of the row's.
    void add_granule_name()
    {
        const ArraySet &swath = opened->view.swath;
        const ArrayPtr numbers = swath.find(Role::Granule);
        if (const Attribute *const names = find_attribute(swath.attributes, "GRANULES");
            numbers && names != nullptr)
            fields.push_back({.name = kGranuleNameField,
                              .cursor = cursor_of(numbers),
                              .texts = public_attributes({*names})[0].texts});
    }
};

} // namespace

void Field::copy(const Sample &sample, OGRFeature &feature, int number) const
{
    if (!cursor && texts.empty())
        return feature.SetFieldNull(number);
    const Exact value =
        cursor ? cursor->at({sample.scanline, sample.pixel, channel.value_or(sample.channel)}) : 0;
    if (std::isnan(value) || (cursor && cursor->info().nodata == value))
        feature.SetFieldNull(number);
    else if (type == OFTString)
        feature.SetField(number, texts.at(static_cast<std::size_t>(value)).c_str());
    else if (type == OFTDateTime)
        set_date_time(feature, number, static_cast<double>(value));
    else if (type == OFTReal)
        feature.SetField(number, static_cast<double>(value));
    else
        feature.SetField(number, static_cast<GIntBig>(value));
}

std::vector<Field> fields_of_footprints(const OpenedBandPtr &opened)
{
    const ArraySet &swath = opened->view.swath;
    FieldList list{opened};
    list.add(swath.require(Role::Index)); // and not again, since its name is taken
    const auto add_per_pixel = [&](bool of_stored)
    {
        for (const ArrayPtr &array : swath.arrays())
            if (array->info().is_per_pixel() && (array->info().role == Role::Stored) == of_stored)
                list.add(array);
    };
    add_per_pixel(false);
    for (const ArrayPtr &array : swath.arrays())
        if (is_measured(array->info().role) && array->info().has(Axis::Spectral))
            list.add_channels(array);
    add_per_pixel(true); // last, so that none takes the name of a field of ours
    if (opened->view.options.band == kAll)
        list.add_band();
    list.add_granule_name();
    return list.fields;
}

std::vector<Field> fields_of_spectra(const OpenedBandPtr &opened)
{
    const ArraySet &swath = opened->view.swath;
    std::vector<ArrayPtr> arrays = swath.arrays();
    // What labels a row comes first, as in a table for plotting.
    std::ranges::stable_sort(arrays, std::greater(),
                             [](const ArrayPtr &array) {
                                 return std::pair(array->info().is_coordinate(),
                                                  array->info().role == Role::Wavelength);
                             });
    FieldList list{opened};
    list.add(swath.require(Role::Index));
    for (const ArrayPtr &array : arrays)
        if (array->info().has(Axis::Spectral))
            list.add(array);
    list.add_band();
    for (const Role role :
         {Role::Orbit, Role::Granule, Role::Position, Role::Time, Role::Longitude, Role::Latitude,
          Role::SolarZenith, Role::SolarAzimuth, Role::SensorZenith, Role::SensorAzimuth,
          Role::Distance, Role::Derived, Role::Retrieved, Role::Stored})
        for (const ArrayPtr &array : swath.all(role))
            if (role == Role::Orbit || array->info().is_per_pixel())
                list.add(array);
    list.add_granule_name();
    return list.fields;
}

} // namespace s5l1b
