#include "open/menu.h"

#include "base/debug.h"
#include "base/error.h"
#include "base/text.h"
#include "catalogue/irradiance_search.h"
#include "derived/aerosol_index.h"
#include "derived/clear_air.h"
#include "derived/scene_albedo.h"
#include "ground/corners.h"
#include "spectral/band_ranges.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

/// Three round wavelengths inside the band, the longest first since it is shown as red.
std::vector<std::string> colours_of(const Interval &range)
{
    const double per_nm = std::pow(10.0, std::ceil(std::log10(8 / range.width())));
    std::vector<std::string> colours;
    for (const double share : {0.9, 0.6, 0.2})
    {
        const double nm = range.low + share * range.width();
        colours.push_back(format_number(per_nm < 1 ? std::round(nm / 10) * 10
                                                   : std::round(nm * per_nm) / per_nm));
    }
    return colours;
}

struct MenuBand
{
    std::string name;
    ArraySet swath;
    Interval range;

    double width() const { return range.empty() ? 0 : range.width(); }
};

/// The maps that look through clear air, with the options of the band's reflectance map.
std::vector<MenuEntry> maps_under_air(const MenuBand &band, OptionTexts options)
{
    std::vector<MenuEntry> maps;
    for (const Role role : {Role::SensorZenith, Role::SolarAzimuth, Role::SensorAzimuth})
        if (!band.swath.find(role))
            return maps;
    const std::string title = "Band " + band.name + " ";
    options.erase("WAVELENGTHS");
    options["VARIABLE"] = kAerosolIndex;
    if (band.range.holds(kIndexWavelengths[0]) && band.range.holds(kIndexWavelengths[1]))
        maps.push_back({options, title + "UV aerosol index", "map of smoke and dust"});

    constexpr double kLeastForAlbedo = 30; // nm
    const Interval clear{std::max<double>(band.range.low, ClearAir::kShortestNm),
                         std::min<double>(band.range.high, ClearAir::kLongestNm)};
    if (clear.width() < kLeastForAlbedo)
        return maps;
    // One wavelength, since QGIS draws three in stretched colours and not in the fixed ones.
    const std::string nm = clear.holds(kIndexWavelengths[1]) ? format_number(kIndexWavelengths[1])
                                                             : colours_of(clear)[1];
    options["VARIABLE"] = kSceneAlbedo;
    options["WAVELENGTHS"] = nm;
    maps.push_back({options, title + "scene albedo", "map at " + nm + " nm"});
    return maps;
}

/// Those that open, the widest first.
std::vector<MenuBand> sound_bands(const Granule &granule, const std::string &path)
{
    std::vector<MenuBand> bands;
    for (const std::string &name : granule.bands())
    {
        try
        {
            ArraySet swath = granule.open_band(name, Lambda::Auto);
            swath.arrays();
            const Interval range = span_of(swath);
            bands.push_back({name, std::move(swath), range});
        }
        catch (const Error &error) // a broken band must not hide the others
        {
            report(CE_Warning, CPLE_AppDefined, path,
                   "the subdatasets leave out band " + name + ": " + error.what());
        }
    }
    std::stable_sort(bands.begin(), bands.end(),
                     [](const MenuBand &a, const MenuBand &b) { return a.width() > b.width(); });
    return bands;
}

std::vector<MenuEntry> menu_of_one(const Granules &granules, const Granules::Example &example)
{
    const auto &[path, granule] = example;
    const Product &product = granule.product();
    std::vector<MenuEntry> maps;
    std::vector<MenuEntry> angles;
    std::vector<MenuEntry> swaths;
    for (const auto &[band, swath, range] : sound_bands(granule, path))
    {
        const std::string title = "Band " + band + " ";
        if (angles.empty() && CornerSource::can_place(swath) && swath.find(Role::SolarZenith))
            angles.push_back({{{"BAND", band},
                               {"LAYOUT", "map"},
                               {"VARIABLE", swath.name_of(Role::SolarZenith)}},
                              title + "solar zenith angle",
                              "map"});
        if (!swath.find(Role::Measurement))
            continue;

        MenuEntry entry{{{"BAND", band}}, title + product.quantity(), "by scanline and pixel"};
        if (range.width() > 0 && !product.is_solar)
        {
            const std::vector<std::string> colours = colours_of(range);
            entry.options.insert({{"LAMBDA", "auto"}, {"WAVELENGTHS", join(colours, ",")}});
            const std::string at = " at " + join(colours, ", ") + " nm";
            entry.detail += at;
            if (CornerSource::can_place(swath))
            {
                maps.push_back({entry.options, title + "quick look", "map" + at});
                maps.back().options["LAYOUT"] = "map";
                if (maps.size() == 1 && swath.find(Role::SolarZenith) &&
                    IrradianceSearch(granules, "auto", band).lies_beside(path))
                {
                    maps.insert(maps.begin(),
                                {maps[0].options, title + "reflectance quick look", "map" + at});
                    maps[0].options["IRRADIANCE"] = "auto";
                    std::ranges::copy(maps_under_air({band, swath, range}, maps[0].options),
                                      std::inserter(maps, maps.begin() + 1));
                }
                continue; // QGIS would draw the swath too, in no place
            }
        }
        swaths.push_back(entry);
    }
    maps.insert(maps.end(), angles.begin(), angles.end());
    maps.insert(maps.end(), swaths.begin(), swaths.end());
    return maps;
}

/// Comes first, if the menu has maps of a blue and of a red band.
void add_true_colour(std::vector<MenuEntry> &menu, const Family &family)
{
    const auto map_at = [&](double nm)
    {
        return std::ranges::find_if(
            menu,
            [&](const MenuEntry &entry)
            {
                const OptionTexts &own = entry.options;
                return own.contains("LAYOUT") && !own.contains("VARIABLE") &&
                       std::ranges::find(family.bands(), own.at("BAND"), &BandSpec::name)
                           ->designed.holds(nm);
            });
    };
    const auto blue = map_at(460), red = map_at(686);
    if (blue == menu.end() || red == menu.end())
        return;
    OptionTexts options = (red->options.contains("IRRADIANCE") ? blue : red)->options;
    options.erase("BAND");
    options["WAVELENGTHS"] = "686,495,460";
    menu.insert(menu.begin(), {options, "True colour", "map at 686, 495, 460 nm, in daylight"});
}

} // namespace

std::vector<MenuEntry> menu_of(const Granules &granules)
{
    std::vector<MenuEntry> menu;
    for (const Granules::Example &example : granules.examples())
        for (MenuEntry &entry : menu_of_one(granules, example))
        {
            const ArraySet band =
                granules.are_joined()
                    ? example.granule.open_band(entry.options.at("BAND"), Lambda::Auto)
                    : ArraySet();
            if (entry.options.contains("LAYOUT") && band.find(Role::SensorZenith) &&
                band.find(Role::SolarZenith))
            {
                entry.options.insert(
                    {{"OVERLAP", "nadir"}, {"WHERE", band.name_of(Role::SolarZenith) + " < 90"}});
                entry.detail += ", in daylight and nearest to nadir";
            }
            menu.push_back(std::move(entry));
        }
    std::stable_partition(menu.begin(), menu.end(),
                          [](const MenuEntry &entry) { return entry.options.contains("LAYOUT"); });
    add_true_colour(menu, granules.family());
    return menu;
}

} // namespace s5l1b
