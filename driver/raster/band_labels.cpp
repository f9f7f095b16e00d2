#include "raster/band_labels.h"

#include "base/text.h"
#include "common/guard.h"
#include "steps/time_axis.h"

namespace s5l1b
{
namespace
{

/// Without an exponent.
std::string plain_number(double value)
{
    return value == std::floor(value) ? format_fixed(value, 0) : format_number(value);
}

/// Both count from 0.
std::pair<std::size_t, std::size_t> period_and_channel(const RasterDataset &raster, int band)
{
    return {(band - 1) / raster.channel_count(), (band - 1) % raster.channel_count()};
}

} // namespace

BandLabels::BandLabels(const RasterDataset &raster) : view_(&raster.view()), raster_(&raster)
{
    const View &view = *view_;
    if (raster.info().has(Axis::Spectral))
        guarded(
            view.path, [&] { wavelengths_ = central_wavelengths(view.swath); }, CE_Warning);
    for (const Axis axis : {Axis::Time, Axis::Spectral})
        if (view.options.period && raster.info().has(axis))
        {
            const ArrayPtr coordinate = view.arrays.coordinate(axis);
            const Buffer<double> values = coordinate->doubles(whole(coordinate->info().shape()));
            dimensions_.push_back({coordinate->info(), {values.begin(), values.end()}});
        }
}

std::string BandLabels::name(int band) const
{
    if (band == 0 || band > raster_->band_count())
        return "";
    const auto [period, channel] = period_and_channel(*raster_, band);
    if (dimensions_.empty())
        return name_of_channel(channel);
    std::string date = format_time(dimensions_[0].values[period]);
    if (date.ends_with("T00:00:00Z") &&
        std::fmod(view_->options.period.value().seconds, 86400) == 0)
        date.resize(date.find('T'));
    return raster_->info().has(Axis::Spectral) ? date + " " + name_of_channel(channel) : date;
}

std::string BandLabels::name_of_channel(std::size_t channel) const
{
    const ArrayInfo &info = raster_->info();
    if (info.dimensions.size() == 2)
        return info.name;
    if (const std::vector<std::string> &names = view_->swath.channel_names;
        info.has(Axis::Spectral) && channel < names.size() && !names[channel].empty())
        return names[channel];
    if (wavelengths_.empty())
        return (info.has(Axis::Corner) ? "corner " : "channel ") + format_number(channel);
    const double nm = wavelengths_[channel];
    const std::string rounded = format_fixed(nm, 2);
    const bool is_typed = is_interpolated() && !view_->options.response_table;
    return (is_typed && parse_number(rounded) != nm ? format_number(nm) : rounded) + " nm";
}

std::vector<MetadataItem> BandLabels::items(int band) const
{
    if (band == 0 || band > raster_->band_count())
        return band == 0 ? items_of_dataset() : std::vector<MetadataItem>();
    const auto [period, channel] = period_and_channel(*raster_, band);
    const ArrayInfo &info = raster_->info();
    std::vector<MetadataItem> items = items_of(info.attributes);
    // GDAL's netCDF writer knows a band's unit and names by these. Bands share a name only
    // along a dimension.
    if (!info.unit.empty())
        items.push_back({"", "units", info.unit});
    if (raster_->band_count() == 1 || !dimensions_.empty())
        items.push_back(
            {"", "NETCDF_VARNAME", view_->map ? name_beside_crs(info.name) : info.name});
    if (const Attribute *const description = find_attribute(info.attributes, "description");
        description != nullptr && find_attribute(info.attributes, "long_name") == nullptr)
        items.push_back({"", "long_name", description->to_string()});
    for (const auto &[own, values] : dimensions_)
        items.push_back({"", "NETCDF_DIM_" + own.name,
                         plain_number(values[own.has(Axis::Time) ? period : channel])});
    if (wavelengths_.empty())
        return items;
    const double nm = wavelengths_[channel];
    items.push_back(
        {"", "wavelength",
         is_interpolated() ? format_number(nm) : format_number(static_cast<float>(nm))});
    items.push_back({"", "wavelength_units", "nm"});
    items.push_back({"IMAGERY", "CENTRAL_WAVELENGTH_UM", format_fixed(nm / 1000, 8)});
    return items;
}

std::vector<MetadataItem> BandLabels::items_of_dataset() const
{
    Attributes attributes = view_->arrays.attributes;
    set_attribute(attributes, Attribute::of_text("VARIABLE", raster_->info().name));
    std::vector<MetadataItem> items = items_of(attributes);
    if (raster_->band_count() > 1)
        items.push_back(
            {"IMAGE_STRUCTURE", "INTERLEAVE", raster_->period_count() > 1 ? "BAND" : "PIXEL"});
    // From these GDAL's netCDF writer makes a time axis.
    std::vector<std::string> names;
    for (const auto &[own, values] : dimensions_)
    {
        const std::vector<std::string> texts = mapped(values, plain_number);
        const std::string key = "NETCDF_DIM_" + names.emplace_back(own.name);
        items.push_back({"", key + "_DEF", "{" + format_number(texts.size()) + ",6}"}); // NC_DOUBLE
        items.push_back({"", key + "_VALUES", "{" + join(texts, ",") + "}"});
        if (!own.unit.empty())
            items.push_back({"", own.name + "#units", own.unit});
    }
    if (!names.empty())
        items.push_back({"", "NETCDF_DIM_EXTRA", "{" + join(names, ",") + "}"});
    return items;
}

} // namespace s5l1b
