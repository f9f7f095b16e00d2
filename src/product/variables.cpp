#include "product/variables.h"

#include <stdexcept>

namespace s5l1b
{
namespace
{

struct Variable
{
    std::string name;
    Type type;
    std::string unit;
    Role role;
    Combine combine;
    std::string standard_name;
    std::string description;
};

std::vector<Variable> all_variables()
{
    using C = Combine;
    using R = Role;
    using T = Type;
    // clang-format off
    std::vector<Variable> all = {
        {"orbit_index", T::Int32, "", R::Orbit, C::Dominant, "",
         "absolute orbit number"},
        {"latitude", T::Float32, "degree_north", R::Latitude, C::Mean, "latitude",
         "latitude of the ground pixel's centre, on the WGS 84 ellipsoid"},
        {"longitude", T::Float32, "degree_east", R::Longitude, C::Dominant, "longitude",
         "longitude of the ground pixel's centre, on the WGS 84 ellipsoid"},
        {"latitude_bounds", T::Float32, "degree_north", R::CornerLatitudes, C::Dominant, "",
         "latitudes of the ground pixel's corners, on the WGS 84 ellipsoid"},
        {"longitude_bounds", T::Float32, "degree_east", R::CornerLongitudes, C::Dominant, "",
         "longitudes of the ground pixel's corners, on the WGS 84 ellipsoid"},
        {"sensor_altitude", T::Float32, "m", R::None, C::Mean, "height_above_reference_ellipsoid",
         "altitude of the satellite above the WGS 84 ellipsoid"},
        {"sensor_latitude", T::Float32, "degree_north", R::None, C::Mean, "",
         "latitude of the sub-satellite point, on the WGS 84 ellipsoid"},
        {"sensor_longitude", T::Float32, "degree_east", R::None, C::Dominant, "",
         "longitude of the sub-satellite point, on the WGS 84 ellipsoid"},
        {"solar_zenith_angle", T::Float32, "degree", R::SolarZenith, C::Mean, "solar_zenith_angle",
         "zenith angle of the Sun, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"solar_azimuth_angle", T::Float32, "degree", R::SolarAzimuth, C::Dominant,
         "solar_azimuth_angle",
         "azimuth of the Sun, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"sensor_zenith_angle", T::Float32, "degree", R::SensorZenith, C::Mean,
         "sensor_zenith_angle",
         "zenith angle of the satellite, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"sensor_azimuth_angle", T::Float32, "degree", R::SensorAzimuth, C::Dominant,
         "sensor_azimuth_angle",
         "azimuth of the satellite, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"validity", T::Int16, "", R::Quality, C::BitwiseOr, "quality_flag",
         "quality flags of the measurement"},
        {"datetime", T::Float64, "seconds since 2020-01-01", R::Time, C::Mean, "time",
         "time of the measurement"},
        {"datetime_length", T::Float64, "s", R::Duration, C::Mean, "",
         "how long a measurement lasts"},
        {"wavelength", T::Float32, "nm", R::Wavelength, C::Mean, "radiation_wavelength",
         "wavelength of each spectral sample"},
        {"wavelength_uncertainty", T::Float32, "nm", R::WavelengthUncertainty, C::Mean, "",
         "uncertainty of the wavelength (1 sigma)"},
        {"wavelength_validity", T::Int16, "", R::Quality, C::BitwiseOr, "quality_flag",
         "quality flags of the pixel's spectral calibration"},
        {"index", T::Int32, "", R::Index, C::Dominant, "",
         "index of the pixel in the source file, from 0: scanline x pixels + ground_pixel"},
    };
    const auto add_spectra = [&](const std::string &quantity, const std::string &unit)
    {
        const std::string name = "photon_" + quantity;
        all.insert(all.end(), {
            {name, T::Float32, unit, R::Measurement, C::Mean, "",
             "spectral photon " + quantity},
            {name + "_uncertainty_systematic", T::Float32, unit, R::SystematicUncertainty, C::Mean,
             "", "systematic uncertainty of the spectral photon " + quantity},
            {name + "_uncertainty_random", T::Float32, unit, R::RandomUncertainty, C::Quadrature,
             "", "random uncertainty of the spectral photon " + quantity},
            {name + "_validity", T::Int8, "", R::Quality, C::BitwiseOr, "quality_flag",
             "quality flags of each spectral sample"},
        });
    };
    // clang-format on
    add_spectra("radiance", "mol/(s.m^2.nm.sr)");
    add_spectra("irradiance", "mol/(s.m^2.nm)");
    return all;
}

} // namespace

ArrayInfo variable_named(const std::string &name)
{
    static const std::vector<Variable> variables = all_variables();
    for (const Variable &variable : variables)
    {
        if (variable.name != name)
            continue;
        ArrayInfo info = ArrayInfo::of(name, variable.type, variable.unit, variable.description);
        info.role = variable.role;
        info.combine = variable.combine;
        if (!variable.standard_name.empty())
            info.attributes.push_back(Attribute::of_text("standard_name", variable.standard_name));
        return info;
    }
    throw std::logic_error("a family has a row for the unknown variable " + name);
}

bool needs_ground(Role role)
{
    return role >= Role::Longitude && role <= Role::SensorAzimuth;
}

} // namespace s5l1b
