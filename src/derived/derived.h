#pragma once

#include "array/declaration.h"
#include "ground/sphere.h"

// The variables that follow from other arrays alone.
namespace s5l1b
{

// The names that other variables need, or that the menu shows.
constexpr const char *kRelativeAzimuth = "relative_azimuth_angle";
constexpr const char *kReflectance = "reflectance";
constexpr const char *kSceneAlbedo = "scene_albedo";
constexpr const char *kAerosolIndex = "aerosol_index";

/// In nm. Ozone hardly absorbs at either.
constexpr std::array<double, 2> kIndexWavelengths{354, 388};

/// The relative azimuth, scattering and glint angles, and each pixel's distance from `point`.
Declarations geometry(const LonLat &point);

/// The reflectance, which becomes the measurement, and its two uncertainties.
Declarations reflectances();
/// Pi, in the units of the two. Throws an Error if those don't go together.
double reflectance_factor(const ArrayInfo &radiance, const ArrayInfo &irradiance);

/// The Lambertian ground that gives the measured reflectance under clear air, and its noise.
Declarations scene_albedos();
/// The UV aerosol index, and its noise.
Declarations aerosol_indices();

} // namespace s5l1b
