#pragma once

namespace s5l1b
{

/// What an array is for. Code outside product/ picks arrays by role, never by name.
enum class Role
{
    None,
    Measurement, ///< spectra: masks apply, an averaged map has their weight, layers their fields
    SystematicUncertainty,
    RandomUncertainty,
    Irradiance, ///< the sunlight at the measurement's own wavelengths
    Quality,    ///< the flags that MASK=all means
    Wavelength,
    WavelengthUncertainty,
    Longitude,
    Latitude,
    CornerLongitudes,
    CornerLatitudes,
    SolarZenith,
    SolarAzimuth,
    SensorZenith,
    SensorAzimuth,
    Time,     ///< in seconds since 2020-01-01 UTC
    Duration, ///< of one measurement
    Orbit,
    Distance,  ///< from POINT, in km
    Retrieved, ///< worked out from the spectra, and like them in a map's weights and a layer's
               ///< fields
    Derived,   ///< any other that is declared
    Parts,     ///< of noise that pixels share; no user sees it
    Stored,    ///< any other variable of the file
    Granule,   ///< the number of the source file, among several
    Index,     ///< of each pixel in the source file
    Position   ///< of each element of one dimension in the source file
};

inline bool is_measured(Role role)
{
    return role == Role::Measurement || role == Role::Retrieved;
}

} // namespace s5l1b
