#include "view/menu.h"

#include "array/error.h"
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

struct MenuBand
{
    std::string name;
    ArraySet swath;
    std::optional<SpectralRange> range;

    double width() const { return range ? range->width() : 0; }
};

/// Those that open, the widest first.
std::vector<MenuBand> sound_bands(const Granule &granule)
{
    std::vector<MenuBand> bands;
    for (const std::string &name : granule.bands())
    {
        try
        {
            bands.push_back({name, open_band(granule, name, Lambda::Auto),
                             spectral_range(granule, name, Lambda::Auto)});
        }
        catch (const Error &)
        {
            // A broken band must not hide the others. Asking for it gives the cause.
        }
    }
    std::stable_sort(bands.begin(), bands.end(),
                     [](const MenuBand &a, const MenuBand &b) { return a.width() > b.width(); });
    return bands;
}

} // namespace

std::vector<MenuEntry> menu_of(const Granule &granule)
{
    const ProductSpec &product = granule.product();
    std::vector<MenuEntry> maps;
    std::vector<MenuEntry> angles;
    std::vector<MenuEntry> swaths;
    for (const auto &[band, swath, range] : sound_bands(granule))
    {
        const std::string title = "Band " + band + " ";
        if (angles.empty() && can_be_mapped(swath) && swath.find("solar_zenith_angle"))
            angles.push_back(
                {{{"BAND", band}, {"LAYOUT", "map"}, {"VARIABLE", "solar_zenith_angle"}},
                 title + "solar zenith angle, map"});
        if (!swath.find(product.measurement()))
            continue;

        MenuEntry entry{{{"BAND", band}}, title + product.quantity};
        if (range && product.has_ground_position)
        {
            const std::vector<std::string> colours = colours_of(*range);
            entry.options.insert({{"LAMBDA", "auto"}, {"WAVELENGTHS", join(colours, ",")}});
            const std::string at = " at " + join(colours, ", ") + " nm";
            entry.description += at;
            if (can_be_mapped(swath))
            {
                maps.push_back({entry.options, "Band " + band + " quick look, map" + at});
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
