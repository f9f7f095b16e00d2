#include "product/variables.h"

namespace s5l1b
{
namespace
{

std::vector<BandVariable> list_variables(const BandLayout &layout, const Product &product)
{
    std::vector<BandVariable> all;
    const auto add = [&](const std::string &name, Type type, const char *unit, Role role,
                         Combine combine, std::string standard_name, Formula formula,
                         StoredAt source, const char *description)
    {
        ArrayInfo info = ArrayInfo::of(name, type, unit, description);
        info.role = role;
        info.combine = combine;
        if (!standard_name.empty())
            info.attributes.push_back(
                Attribute::of_text("standard_name", std::move(standard_name)));
        all.push_back({std::move(info), formula, std::move(source)});
    };
    const std::string &geolocation = layout.geolocation;
    const StoredAt offsets{layout.observations + "delta_time", kPerScanline};
    using C = Combine;
    using R = Role;
    using T = Type;

    add("orbit_index", T::Int32, "", R::Orbit, C::Dominant, "", orbit_number, {},
        "absolute orbit number");
    add("latitude", T::Float32, "degree_north", R::Latitude, C::Mean, "latitude", stored_values,
        {geolocation + "latitude", kPerPixel},
        "latitude of the ground pixel's centre, on the WGS 84 ellipsoid");
    add("longitude", T::Float32, "degree_east", R::Longitude, C::Dominant, "longitude",
        stored_values, {geolocation + "longitude", kPerPixel},
        "longitude of the ground pixel's centre, on the WGS 84 ellipsoid");
    add("latitude_bounds", T::Float32, "degree_north", R::CornerLatitudes, C::Dominant, "",
        stored_values, {geolocation + "latitude_bounds", kPerCorner},
        "latitudes of the ground pixel's corners, on the WGS 84 ellipsoid");
    add("longitude_bounds", T::Float32, "degree_east", R::CornerLongitudes, C::Dominant, "",
        stored_values, {geolocation + "longitude_bounds", kPerCorner},
        "longitudes of the ground pixel's corners, on the WGS 84 ellipsoid");
    add("sensor_altitude", T::Float32, "m", R::None, C::Mean, "height_above_reference_ellipsoid",
        stored_values, {geolocation + "satellite_altitude", kPerScanline},
        "altitude of the satellite above the WGS 84 ellipsoid");
    add("sensor_latitude", T::Float32, "degree_north", R::None, C::Mean, "", stored_values,
        {geolocation + "satellite_latitude", kPerScanline},
        "latitude of the sub-satellite point, on the WGS 84 ellipsoid");
    add("sensor_longitude", T::Float32, "degree_east", R::None, C::Dominant, "", stored_values,
        {geolocation + "satellite_longitude", kPerScanline},
        "longitude of the sub-satellite point, on the WGS 84 ellipsoid");
    add("solar_zenith_angle", T::Float32, "degree", R::SolarZenith, C::Mean, "solar_zenith_angle",
        stored_values, {geolocation + "solar_zenith_angle", kPerPixel},
        "zenith angle of the Sun, seen from the ground pixel on the WGS 84 ellipsoid");
    add("solar_azimuth_angle", T::Float32, "degree", R::SolarAzimuth, C::Dominant,
        "solar_azimuth_angle", stored_values, {geolocation + "solar_azimuth_angle", kPerPixel},
        "azimuth of the Sun, seen from the ground pixel on the WGS 84 ellipsoid");
    add("sensor_zenith_angle", T::Float32, "degree", R::SensorZenith, C::Mean,
        "sensor_zenith_angle", stored_values, {geolocation + "viewing_zenith_angle", kPerPixel},
        "zenith angle of the satellite, seen from the ground pixel on the WGS 84 ellipsoid");
    add("sensor_azimuth_angle", T::Float32, "degree", R::SensorAzimuth, C::Dominant,
        "sensor_azimuth_angle", stored_values, {geolocation + "viewing_azimuth_angle", kPerPixel},
        "azimuth of the satellite, seen from the ground pixel on the WGS 84 ellipsoid");
    add("validity", T::Int16, "", R::Quality, C::BitwiseOr, "quality_flag", stored_flags,
        {layout.observations + "measurement_quality", kPerScanline},
        "quality flags of the measurement");
    add("datetime", T::Float64, "seconds since 2020-01-01", R::Time, C::Mean, "time", time_of,
        offsets, "time of the measurement");
    add("datetime_length", T::Float64, "s", R::Duration, C::Mean, "", time_step, offsets,
        "how long a measurement lasts");

    const std::string photons = "photon_" + product.quantity();
    const std::string spectra = layout.observations + product.quantity();
    const auto add_spectra = [&](const Estimate &kind, Formula formula, const char *ending)
    {
        const char *const unit = product.is_solar ? "mol/(s.m^2.nm)" : "mol/(s.m^2.nm.sr)";
        all.push_back({kind.info_of(photons, unit, "spectral photon " + product.quantity()),
                       formula,
                       {spectra + ending, kPerSample}});
    };
    add_spectra(kValue, stored_values, "");
    add_spectra(kSystematicUncertainty, coded_ratio, "_error");
    add_spectra(kRandomUncertainty, coded_ratio, "_noise");
    add(photons + "_validity", T::Int8, "", R::Quality, C::BitwiseOr, "quality_flag", stored_flags,
        {layout.observations + "spectral_channel_quality", kPerSample},
        "quality flags of each spectral sample");

    add("wavelength", T::Float32, "nm", R::Wavelength, C::Mean, "radiation_wavelength",
        wavelengths_of, layout.wavelengths, "wavelength of each spectral sample");
    add("wavelength_uncertainty", T::Float32, "nm", R::WavelengthUncertainty, C::Mean, "",
        wavelengths_of, {layout.wavelengths.path + "_error", layout.wavelengths.axes},
        "uncertainty of the wavelength (1 sigma)");
    if (!layout.wavelength_flags.empty())
        add("wavelength_validity", T::Int16, "", R::Quality, C::BitwiseOr, "quality_flag",
            stored_flags, {layout.wavelength_flags, kPerPixel},
            "quality flags of the pixel's spectral calibration");
    add("index", T::Int32, "", R::Index, C::Dominant, "", pixel_index, {},
        "index of the pixel in the source file, from 0: scanline x pixels + ground_pixel");
    return all;
}

} // namespace

ArrayInfo Estimate::info_of(const std::string &value, std::string unit,
                            const std::string &description) const
{
    ArrayInfo info =
        ArrayInfo::of(name_of(value), Type::Float32, std::move(unit), prefix + description);
    info.role = role;
    info.combine = combine;
    return info;
}

const std::vector<BandVariable> &variables_of(const Family &family, const Product &product)
{
    // They are the same for every granule, and a day has hundreds. Like the cache, they are never
    // destroyed.
    static auto *const known = new std::map<std::string, std::vector<BandVariable>>;
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    std::vector<BandVariable> &own = (*known)[product.type];
    if (own.empty())
        own = list_variables(family.layout(), product);
    return own;
}

} // namespace s5l1b
