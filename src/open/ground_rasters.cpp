#include "open/variables.h"

#include "base/parallel.h"
#include "base/text.h"
#include "map/map.h"
#include "steps/bin.h"
#include "steps/harp/harp.h"
#include "storage/vsi_source.h"

#include <filesystem>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostSampledBands = 256;

/// Equal for two openings only if the file is certainly the same.
CacheKey key_of_local_file(const std::string &path)
{
    static std::atomic<std::uint64_t> openings = 0;
    VSIStatBufL status{};
    const bool is_local = !path.starts_with("/vsi") && VSIStatL(path.c_str(), &status) == 0 &&
                          VSI_ISREG(status.st_mode);
    const std::string identity =
        is_local && status.st_size > 0 ? open_vsi_source(path)->identity() : "";
    return identity.empty() ? CacheKey().with(openings++) : CacheKey().with(identity);
}

std::string name_of_band(const GroundRaster &raster, std::size_t band)
{
    std::string name(trim(raster.bands[band].description));
    std::ranges::replace(name, '/', '_'); // which in an export would part groups
    if (!name.empty())
        return name;
    const std::string &file = raster.files.empty() ? raster.path : raster.files[0];
    return std::filesystem::path(file.substr(0, file.find('?'))).stem().string() +
           (band > 0 ? "_" + format_number(band + 1) : "");
}

/// `all` has every variable that the swath will have. Later steps and WHERE make more names.
bool is_taken(const std::string &name, const ArraySet &all)
{
    std::vector<std::string> later{kXAxis,      kYAxis,      kCrsVariable,      kTimeAxis,
                                   kTimeBounds, kBoundsAxis, kHarpSpectral,     kSourceBand,
                                   kPixelCount, kBandField,  kGranuleNameField, kStationField};
    for (const Dimension &dimension : all.dimensions())
        later.push_back(dimension.name);
    const std::string lower = to_lower(name);
    const std::size_t last_letter = lower.find_last_not_of("0123456789_");
    const std::optional<Offer> stem = all.look_up(lower.substr(
        0, lower.ends_with(kWeightSuffix) ? lower.rfind('_') : lower.find('_', last_letter)));
    return all.look_up(name) || std::ranges::count(later, lower) > 0 ||
           (stem && is_measured(stem->role));
}

void list_bands(ArraySet &swath, const GroundRasterPtr &raster, const Options &options)
{
    if (raster->bands.size() > kMostSampledBands)
        throw Error("it has more than the limit of " + format_number(kMostSampledBands) +
                    " bands; choose some, as with vrt://FILE?bands=1");
    if (!swath.find(Role::Latitude))
        throw Error("it needs pixels with a ground position");
    ArraySet all = swath;
    declare_variables(all, options);
    for (std::size_t band = 0; band < raster->bands.size(); ++band)
    {
        ArrayInfo info =
            ArrayInfo::of(name_of_band(*raster, band), Type::Float32, raster->bands[band].unit,
                          "mean over the footprint of SAMPLE's band " + format_number(band + 1));
        if (is_taken(info.name, all))
            throw Error("the name '" + info.name + "' of its band " + format_number(band + 1) +
                        " is taken; give the band another description, or the file another name");
        info.role = Role::Derived;
        const auto warning = [name = info.name](std::size_t lacking, std::size_t pixels)
        {
            return lacking < pixels
                       ? ""
                       : "SAMPLE misses the swath, or has only nodata under it, so " + name +
                             " is NaN in all " + format_number(pixels) + " pixels that were read";
        };
        swath.put(footprint_means(info, swath, {raster, static_cast<int>(band), nullptr, warning}));
        all.put(swath.find(info.name));
    }
}

} // namespace

std::function<void(ArraySet &)> open_ground_rasters(const Options &options, const Host &host)
{
    std::vector<std::pair<std::string, CacheKey>> files; // each with a key that names its contents
    const auto open = [&](const std::string &option, const std::string &path)
    {
        GroundRasterPtr raster = in_context(option, [&] { return host.open_raster(path); });
        for (const std::string &file : raster->files)
            files.emplace_back(file, key_of_local_file(file));
        if (raster->files.empty()) // what it reads may have changed
            files.emplace_back(path, key_of_local_file(""));
        return raster;
    };
    Elevation elevation{nullptr, options.elevation_metres, once(host.open_built_in_terrain)};
    if (const std::optional<std::string> &path = options.elevation_raster)
        elevation.raster = open("ELEVATION=" + *path + " (a height in m, or a raster)", *path);
    const auto sample =
        options.sample ? open("SAMPLE=" + *options.sample, *options.sample) : nullptr;
    return [=](ArraySet &swath)
    {
        for (const auto &[file, contents] : files)
            swath.depend_on(file, contents);
        declare(swath, {surface_pressure(elevation, swath)}, options.given);
        if (sample)
            in_context("SAMPLE=" + sample->path, [&] { list_bands(swath, sample, options); });
    };
}

} // namespace s5l1b
