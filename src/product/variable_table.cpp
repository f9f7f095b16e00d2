#include "product/variable_table.h"

namespace s5l1b
{
namespace
{

std::vector<VariableSpec> rows(const std::string &unit)
{
    using C = Combine;
    using D = Derivation;
    using T = Type;
    constexpr bool kGround = true;
    constexpr bool kAny = false;
    // clang-format off
    return {
        {"orbit_index", T::Int32, "", Per::Granule, D::Orbit,
         "", C::Dominant, kAny, "",
         "absolute orbit number"},
        {"latitude", T::Float32, "degree_north", Per::Pixel, D::Stored,
         "geolocation_data/latitude", C::Mean, kGround, "latitude",
         "latitude of the ground pixel's centre, on the WGS 84 ellipsoid"},
        {"longitude", T::Float32, "degree_east", Per::Pixel, D::Stored,
         "geolocation_data/longitude", C::Dominant, kGround, "longitude",
         "longitude of the ground pixel's centre, on the WGS 84 ellipsoid"},
        {"latitude_bounds", T::Float32, "degree_north", Per::Corner, D::Stored,
         "geolocation_data/latitude_bounds", C::Dominant, kGround, "",
         "latitudes of the ground pixel's corners, on the WGS 84 ellipsoid"},
        {"longitude_bounds", T::Float32, "degree_east", Per::Corner, D::Stored,
         "geolocation_data/longitude_bounds", C::Dominant, kGround, "",
         "longitudes of the ground pixel's corners, on the WGS 84 ellipsoid"},
        {"sensor_altitude", T::Float32, "m", Per::Scanline, D::Stored,
         "geolocation_data/satellite_altitude", C::Mean, kAny, "height_above_reference_ellipsoid",
         "altitude of the satellite above the WGS 84 ellipsoid"},
        {"sensor_latitude", T::Float32, "degree_north", Per::Scanline, D::Stored,
         "geolocation_data/satellite_latitude", C::Mean, kAny, "",
         "latitude of the sub-satellite point, on the WGS 84 ellipsoid"},
        {"sensor_longitude", T::Float32, "degree_east", Per::Scanline, D::Stored,
         "geolocation_data/satellite_longitude", C::Dominant, kAny, "",
         "longitude of the sub-satellite point, on the WGS 84 ellipsoid"},
        {"solar_zenith_angle", T::Float32, "degree", Per::Pixel, D::Stored,
         "geolocation_data/solar_zenith_angle", C::Mean, kGround, "solar_zenith_angle",
         "zenith angle of the Sun, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"solar_azimuth_angle", T::Float32, "degree", Per::Pixel, D::Stored,
         "geolocation_data/solar_azimuth_angle", C::Dominant, kGround, "solar_azimuth_angle",
         "azimuth of the Sun, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"sensor_zenith_angle", T::Float32, "degree", Per::Pixel, D::Stored,
         "geolocation_data/viewing_zenith_angle", C::Mean, kGround, "sensor_zenith_angle",
         "zenith angle of the satellite, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"sensor_azimuth_angle", T::Float32, "degree", Per::Pixel, D::Stored,
         "geolocation_data/viewing_azimuth_angle", C::Dominant, kGround, "sensor_azimuth_angle",
         "azimuth of the satellite, seen from the ground pixel on the WGS 84 ellipsoid"},
        {"validity", T::Int16, "", Per::Scanline, D::Flag,
         "observation_data/measurement_quality", C::BitwiseOr, kAny, "quality_flag",
         "quality flags of the measurement"},
        {"datetime", T::Float64, "seconds since 2020-01-01", Per::Scanline, D::Time,
         "observation_data/delta_time", C::Mean, kAny, "time",
         "time of the measurement"},
        {"datetime_length", T::Float64, "s", Per::Scanline, D::TimeStep,
         "observation_data/delta_time", C::Mean, kAny, "",
         "how long a measurement lasts"},
        {"photon_{}", T::Float32, unit, Per::Channel, D::Stored,
         "observation_data/{}", C::Mean, kAny, "",
         "spectral photon {}"},
        {"photon_{}_uncertainty_systematic", T::Float32, unit, Per::Channel, D::Uncertainty,
         "observation_data/{}_error", C::Mean, kAny, "",
         "systematic uncertainty of the spectral photon {}"},
        {"photon_{}_uncertainty_random", T::Float32, unit, Per::Channel, D::Uncertainty,
         "observation_data/{}_noise", C::Quadrature, kAny, "",
         "random uncertainty of the spectral photon {}"},
        {"photon_{}_validity", T::Int8, "", Per::Channel, D::Flag,
         "observation_data/spectral_channel_quality", C::BitwiseOr, kAny, "quality_flag",
         "quality flags of each spectral sample"},
        {"wavelength", T::Float32, "nm", Per::Term, D::Polynomial,
         "instrument_data/*_wavelength_coefficients", C::Mean, kAny, "radiation_wavelength",
         "wavelength of each spectral sample"},
        {"wavelength_uncertainty", T::Float32, "nm", Per::Term, D::PolynomialError,
         "instrument_data/*_wavelength_coefficients_error", C::Mean, kAny, "",
         "uncertainty of the wavelength (1 sigma)"},
        {"wavelength_validity", T::Int16, "", Per::Pixel, D::Flag,
         "instrument_data/spectral_calibration_quality", C::BitwiseOr, kAny, "quality_flag",
         "quality flags of the pixel's spectral calibration"},
        {"index", T::Int32, "", Per::Granule, D::Index,
         "", C::Dominant, kAny, "",
         "index of the pixel in the source file, from 0: scanline x pixels + ground_pixel"},
    };
    // clang-format on
}

} // namespace

std::vector<VariableSpec> variable_table(const ProductSpec &product)
{
    std::vector<VariableSpec> table = rows(product.unit);
    for (VariableSpec &row : table)
        for (std::string *text : {&row.name, &row.source, &row.description})
            if (const std::size_t at = text->find("{}"); at != std::string::npos)
                text->replace(at, 2, product.quantity);
    return table;
}

} // namespace s5l1b
