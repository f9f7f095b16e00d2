#include "view/menu.h"

#include "array/text.h"
#include "view/spectral_range.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

/// Three round wavelengths inside the band, the longest first since it is shown as red.
std::vector<std::string> colours_of(const SpectralRange &range)
{
    const double per_nm = std::pow(10.0, std::ceil(std::log10(8 / range.width())));
    std::vector<std::string> colours;
    for (const double share : {0.9, 0.6, 0.2})
    {
        const double nm = range.shortest + share * range.width();
        colours.push_back(format_number(per_nm < 1 ? std::round(nm / 10) * 10
                                                   : std::round(nm * per_nm) / per_nm));
    }
    return colours;
}

bool can_be_mapped(const ArraySet &swath)
{
    return (swath.find("latitude") && swath.find("longitude")) ||
           (swath.find("latitude_bounds") && swath.find("longitude_bounds"));
}

} // namespace

std::vector<MenuEntry> menu_of(const Granule &granule)
{
    const std::vector<SpectralRange> ranges = spectral_ranges(granule, Lambda::Auto);
    std::vector<std::string> bands;
    bands.reserve(granule.bands().size());
    for (const SpectralRange &range : ranges)
        bands.push_back(range.band);
    for (const std::string &band : granule.bands())
        if (std::count(bands.begin(), bands.end(), band) == 0)
            bands.push_back(band);

    const ProductSpec &product = granule.product();
    std::vector<MenuEntry> maps;
    std::vector<MenuEntry> angles;
    std::vector<MenuEntry> swaths;
    for (std::size_t i = 0; i < bands.size(); ++i)
    {
        const ArraySet swath = open_band(granule, bands[i], Lambda::Auto);
        const std::string title = "Band " + bands[i] + " ";
        if (i == 0 && can_be_mapped(swath) && swath.find("solar_zenith_angle"))
            angles.push_back(
                {{{"BAND", bands[i]}, {"LAYOUT", "map"}, {"VARIABLE", "solar_zenith_angle"}},
                 title + "solar zenith angle, map"});
        if (!swath.find(product.measurement()))
            continue;

        MenuEntry entry{{{"BAND", bands[i]}}, title + product.quantity};
        if (i < ranges.size() && ranges[i].width() > 0 && product.has_ground_position)
        {
            const std::vector<std::string> colours = colours_of(ranges[i]);
            entry.options.insert({{"LAMBDA", "auto"}, {"WAVELENGTHS", join(colours, ",")}});
            const std::string at = " at " + join(colours, ", ") + " nm";
            entry.description += at;
            if (can_be_mapped(swath))
            {
                maps.push_back({entry.options, "Band " + bands[i] + " quick look, map" + at});
                maps.back().options["LAYOUT"] = "map";
            }
        }
        entry.description += ", by scanline and pixel";
        swaths.push_back(entry);
    }
    maps.insert(maps.end(), angles.begin(), angles.end());
    maps.insert(maps.end(), swaths.begin(), swaths.end());
    return maps;
}

} // namespace s5l1b
