#pragma once

#include <array>
#include <cmath>

namespace s5l1b
{

constexpr double kSeaLevelPressure = 1013.25; ///< hPa

/// How clear air stands between a Lambertian ground and the sensor, at one wavelength.
struct Haze
{
    float path_reflectance;
    float transmission; ///< down and up
    float spherical_albedo;

    float reflectance_over(float albedo) const
    {
        return path_reflectance + albedo * transmission / (1 - albedo * spherical_albedo);
    }

    float albedo_under(float reflectance) const
    {
        const float excess = reflectance - path_reflectance;
        return excess / (transmission + excess * spherical_albedo);
    }

    /// Of the reflectance with the albedo.
    float slope_at(float albedo) const
    {
        const float escaping = 1 - albedo * spherical_albedo;
        return transmission / (escaping * escaping);
    }
};

/// The clear air over one pixel. The first in a process computes a table, which the others share.
class ClearAir
{
  public:
    /// Gases absorb on either side.
    static constexpr float kShortestNm = 350;
    static constexpr float kLongestNm = 500;
    /// The wavelengths in the table, through which a polynomial is laid.
    static constexpr std::size_t kNodes = 6;

    /// In degrees and hPa. All is NaN from a solar zenith angle of 80 degrees on, where the Earth's
    /// curvature counts, and at a pressure lower than any mountain's.
    ClearAir(float solar_zenith, float sensor_zenith, float relative_azimuth, float pressure);

    /// NaN outside the range.
    [[gnu::always_inline]] Haze at(float nm) const
    {
        const float place = nm >= kShortestNm && nm <= kLongestNm ? place_of(nm) : NAN;
        return {value_of(path_reflectance_, place), value_of(transmission_, place),
                value_of(spherical_albedo_, place)};
    }

    /// From -1 to 1, and linear in the wavenumber, of which the optical depth is nearly a power.
    static constexpr float place_of(float nm)
    {
        constexpr float kWidth = kLongestNm - kShortestNm;
        return 2 * kShortestNm * kLongestNm / kWidth / nm - (kShortestNm + kLongestNm) / kWidth;
    }

  private:
    using Polynomial = std::array<float, kNodes>; ///< from the highest power down

    [[gnu::always_inline]] static float value_of(const Polynomial &polynomial, float place)
    {
        float value = polynomial[0];
        for (std::size_t power = 1; power < kNodes; ++power)
            value = value * place + polynomial[power];
        return value;
    }

    Polynomial path_reflectance_;
    Polynomial transmission_;
    Polynomial spherical_albedo_;
};

} // namespace s5l1b
