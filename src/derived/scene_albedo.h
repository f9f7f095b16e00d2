#pragma once

#include "array/declaration.h"

namespace s5l1b
{

constexpr const char *kSceneAlbedo = "scene_albedo";

/// The Lambertian ground that gives the measured reflectance under clear air, and its noise.
Declarations scene_albedos();

} // namespace s5l1b
