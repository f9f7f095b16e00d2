#include "open/menu.h"

#include "base/debug.h"
#include "base/text.h"
#include "catalogue/irradiance_search.h"
#include "derived/clear_air.h"
#include "derived/derived.h"
#include "ground/corners.h"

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
    bool is_joined;

    MenuEntry entry(OptionTexts options, const std::string &title, const std::string &detail) const
    {
        options["BAND"] = name;
        return {options, "Band " + name + " " + title, detail};
    }

    MenuEntry map(OptionTexts options, const std::string &title, const std::string &detail) const
    {
        options["LAYOUT"] = "map";
        if (!is_joined || !swath.find(Role::SensorZenith) || !swath.find(Role::SolarZenith))
            return entry(options, title, detail);
        options.insert(
            {{"OVERLAP", "nadir"}, {"WHERE", swath.name_of(Role::SolarZenith) + " < 90"}});
        return entry(options, title, detail + ", in daylight and nearest to nadir");
    }
};

/// The maps that look through clear air.
void add_maps_under_air(std::vector<MenuEntry> &maps, const MenuBand &band)
{
    for (const Role role : {Role::SensorZenith, Role::SolarAzimuth, Role::SensorAzimuth})
        if (!band.swath.find(role))
            return;
    OptionTexts options{{"LAMBDA", "auto"}, {"IRRADIANCE", "auto"}, {"VARIABLE", kAerosolIndex}};
    if (band.range.holds(kIndexWavelengths[0]) && band.range.holds(kIndexWavelengths[1]))
        maps.push_back(band.map(options, "UV aerosol index", "map of smoke and dust"));

    constexpr double kLeastForAlbedo = 30; // nm
    const Interval clear{std::max<double>(band.range.low, ClearAir::kShortestNm),
                         std::min<double>(band.range.high, ClearAir::kLongestNm)};
    if (clear.width() < kLeastForAlbedo)
        return;
    // One wavelength, since QGIS draws three in stretched colours and not in the fixed ones.
    const std::string nm = clear.holds(kIndexWavelengths[1]) ? format_number(kIndexWavelengths[1])
                                                             : colours_of(clear)[1];
    options["VARIABLE"] = kSceneAlbedo;
    options["WAVELENGTHS"] = nm;
    maps.push_back(band.map(options, "scene albedo", "map at " + nm + " nm"));
}

/// Those that open, the widest first.
std::vector<MenuBand> sound_bands(const Granule &granule, const std::string &path, bool is_joined)
{
    std::vector<MenuBand> bands;
    for (const std::string &name : granule.bands())
        try
        {
            const ArraySet swath = granule.open_band(name, Lambda::Auto);
            swath.arrays();
            bands.push_back({name, swath, span_of(swath), is_joined});
        }
        catch (const Error &error) // a broken band must not hide the others
        {
            report(CE_Warning, CPLE_AppDefined, path,
                   "the subdatasets leave out band " + name + ": " + error.what());
        }
    const auto width = [](const MenuBand &band) { return std::max(band.range.width(), 0.0); };
    std::ranges::stable_sort(bands, std::greater(), width);
    return bands;
}

std::vector<MenuEntry> menu_of_one(const Granules &granules, const Granules::Example &example)
{
    const auto &[path, granule] = example;
    const Product &product = granule.product();
    std::vector<MenuEntry> menu;
    std::optional<MenuEntry> angle;
    bool has_map = false;
    for (const MenuBand &band : sound_bands(granule, path, granules.are_joined()))
    {
        const bool has_place = CornerSource::can_place(band.swath);
        const bool has_sun = band.swath.find(Role::SolarZenith) != nullptr;
        if (!angle && has_place && has_sun)
            angle = band.map({{"VARIABLE", band.swath.name_of(Role::SolarZenith)}},
                             "solar zenith angle", "map");
        if (!band.swath.find(Role::Measurement))
            continue;
        if (band.range.width() <= 0 || product.is_solar)
        {
            menu.push_back(band.entry({}, product.quantity(), "by scanline and pixel"));
            continue;
        }
        const std::vector<std::string> colours = colours_of(band.range);
        const OptionTexts options{{"LAMBDA", "auto"}, {"WAVELENGTHS", join(colours, ",")}};
        const std::string at = " at " + join(colours, ", ") + " nm";
        if (has_place && !std::exchange(has_map, true) && has_sun &&
            IrradianceSearch(granules, "auto", band.name).lies_beside(path))
        {
            menu.push_back(band.map(options, "reflectance quick look", "map" + at));
            menu.back().options["IRRADIANCE"] = "auto";
            add_maps_under_air(menu, band);
        }
        // Beside its map, QGIS would draw the swath too, in no place.
        menu.push_back(has_place
                           ? band.map(options, "quick look", "map" + at)
                           : band.entry(options, product.quantity(), "by scanline and pixel" + at));
    }
    if (angle)
        menu.push_back(*angle);
    return menu;
}

/// Comes first, if the menu has maps of a blue and of a red band.
void add_true_colour(std::vector<MenuEntry> &menu, const Family &family)
{
    const auto map_at = [&](double nm)
    {
        const auto shows = [&](const OptionTexts &own)
        {
            return own.contains("LAYOUT") && !own.contains("VARIABLE") &&
                   spec_of(family, own.at("BAND")).designed.holds(nm);
        };
        return std::ranges::find_if(menu, shows, &MenuEntry::options);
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
        std::ranges::move(menu_of_one(granules, example), std::back_inserter(menu));
    std::stable_partition(menu.begin(), menu.end(),
                          [](const MenuEntry &entry) { return entry.options.contains("LAYOUT"); });
    add_true_colour(menu, granules.family());
    return menu;
}

} // namespace s5l1b
