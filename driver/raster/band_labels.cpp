#include "raster/band_labels.h"

#include "base/text.h"
#include "common/guard.h"

namespace s5l1b
{

BandLabels::BandLabels(const View &view, const Raster &raster) : view_(&view), raster_(&raster)
{
    if (raster.info().has(Axis::Spectral))
        guarded(
            view.path, [&] { wavelengths_ = view.central_wavelengths(); }, CE_Warning);
}

std::string BandLabels::name(std::size_t band) const
{
    const ArrayInfo &info = raster_->info();
    if (info.dimensions.size() == 2)
        return info.name;
    if (const std::vector<std::string> &names = view_->swath.channel_names;
        info.has(Axis::Spectral) && band < names.size() && !names[band].empty())
        return names[band];
    if (wavelengths_.empty())
        return (info.has(Axis::Corner) ? "corner " : "channel ") + format_number(band);
    const double nm = wavelengths_[band];
    const std::string rounded = format_fixed(nm, 2);
    const bool is_typed = is_interpolated() && !view_->options.response_table;
    return (is_typed && parse_number(rounded) != nm ? format_number(nm) : rounded) + " nm";
}

std::vector<MetadataItem> BandLabels::items(std::size_t band) const
{
    const ArrayInfo &info = raster_->info();
    std::vector<MetadataItem> items = items_of(info.attributes);
    // GDAL's netCDF writer knows a band's unit and names by these. Bands can't share a name.
    if (!info.unit.empty())
        items.push_back({"", "units", info.unit});
    if (raster_->band_count() == 1)
        items.push_back(
            {"", "NETCDF_VARNAME", view_->map ? name_beside_crs(info.name) : info.name});
    if (const Attribute *const description = find_attribute(info.attributes, "description");
        description != nullptr && find_attribute(info.attributes, "long_name") == nullptr)
        items.push_back({"", "long_name", description->to_string()});
    if (wavelengths_.empty())
        return items;
    const double nm = wavelengths_[band];
    items.push_back(
        {"", "wavelength",
         is_interpolated() ? format_number(nm) : format_number(static_cast<float>(nm))});
    items.push_back({"", "wavelength_units", "nm"});
    items.push_back({"IMAGERY", "CENTRAL_WAVELENGTH_UM", format_fixed(nm / 1000, 8)});
    return items;
}

} // namespace s5l1b
