#pragma once

#include "array/declaration.h"
#include "ground/footprint_mean.h"
#include "ground/sphere.h"

// The variables that no file stores.
namespace s5l1b
{

// The names that other variables need, or that the menu shows.
constexpr const char *kRelativeAzimuth = "relative_azimuth_angle";
constexpr const char *kIrradiance = "photon_irradiance";
constexpr const char *kSurfacePressure = "surface_pressure";
constexpr const char *kReflectance = "reflectance";
constexpr const char *kSceneAlbedo = "scene_albedo";
constexpr const char *kAerosolIndex = "aerosol_index";

/// In nm. Ozone hardly absorbs at either.
constexpr std::array<double, 2> kIndexWavelengths{354, 388};

/// The relative azimuth, scattering and glint angles, and each pixel's distance from `point`.
Declarations geometry(const LonLat &point);

/// The sunlight that a swath is divided by.
struct Sunlight
{
    std::string path; ///< for messages
    ArraySet band;    ///< of an irradiance product, cut to one scanline
    /// For each pixel of the uncut swath, the pixel of `band` that has the same detector row.
    std::vector<std::size_t> rows;
};

/// For an uncut granule: the irradiance at each sample's own wavelength, and its uncertainties.
/// `sun` is null without IRRADIANCE.
Declarations irradiances(const std::shared_ptr<const Sunlight> &sun);

/// The reflectance, which becomes the measurement, and its two uncertainties.
Declarations reflectances();
/// Pi, in the units of the two. Throws an Error if those don't go together.
double reflectance_factor(const ArrayInfo &radiance, const ArrayInfo &irradiance);

/// The attribute that says where the heights came from.
constexpr const char *kElevationSource = "ELEVATION_SOURCE";
constexpr int kAboveEveryMountain = 9000; ///< m

/// What ELEVATION gives, a raster or one height or neither, and the last resort.
struct Elevation
{
    GroundRasterPtr raster;
    std::optional<double> metres;
    std::function<GroundRasterPtr()> open_built_in;
};

/// In the standard atmosphere. Each pixel's height is from the first that has one: ELEVATION, what
/// `swath` stores, and the built-in terrain. Throws an Error if the raster's unit is no height.
Declaration surface_pressure(const Elevation &elevation, const ArraySet &swath);

/// The Lambertian ground that gives the measured reflectance under clear air, and its noise.
Declarations scene_albedos();
/// The UV aerosol index, and its noise.
Declarations aerosol_indices();

} // namespace s5l1b
