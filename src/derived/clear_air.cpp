#include "derived/clear_air.h"

#include "base/arithmetic.h"
#include "derived/rayleigh.h"

#include <cpl_error.h>

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::size_t kNodes = ClearAir::kNodes;
using AtNodes = std::array<float, kNodes>;

constexpr float kLowestSun = 80;

/// Evenly spaced values, between which the table is linear.
struct Steps
{
    double first;
    double last;
    std::size_t count;

    double at(std::size_t step) const
    {
        return std::lerp(first, last, static_cast<double>(step) / static_cast<double>(count - 1));
    }

    bool holds(double value) const { return value >= first && value <= last; }

    /// The step below `value`, and the share of the next.
    std::pair<std::size_t, float> find(double value) const
    {
        const double place = (value - first) * (static_cast<double>(count - 1) / (last - first));
        const std::size_t below = std::min(static_cast<std::size_t>(place), count - 2);
        return {below, static_cast<float>(place - static_cast<double>(below))};
    }
};

constexpr Steps kZeniths{0, 89, 179};
constexpr Steps kPressures{300, kSeaLevelPressure, 37};

// Air is as in Bodhaine et al. (1999), "On Rayleigh optical depth calculations".

double depth_at_sea_level(double nm)
{
    const double u = nm * nm * 1e-6;
    return 0.0021520 * (1.0455996 - 341.29061 / u - 0.90230850 * u) /
           (1 + 0.0027059889 / u - 85.968563 * u);
}

double depolarisation_of_air(double nm)
{
    const double u = nm * nm * 1e-6;
    const double nitrogen = 1.034 + 3.17e-4 / u;
    const double oxygen = 1.096 + 1.385e-3 / u + 1.448e-4 / (u * u);
    const double king = (78.084 * nitrogen + 20.946 * oxygen + 0.934 + 0.036 * 1.15) / 100;
    return 6 * (king - 1) / (3 + 7 * king);
}

/// Chebyshev's nodes.
double place_of_node(std::size_t node)
{
    return std::cos(kPi * (static_cast<double>(node) + 0.5) / kNodes);
}

/// The rows of a RayleighLayer for one beam.
using Beams = std::array<AtNodes, RayleighLayer::kRows>;

void add_scaled(AtNodes &sum, const AtNodes &values, float weight)
{
    for (std::size_t node = 0; node < kNodes; ++node)
        sum[node] += weight * values[node];
}

class AirTable
{
  public:
    AirTable()
    {
        CPLDebug("S5L1B", "computing the Rayleigh table");
        for (std::size_t node = 0; node < kNodes; ++node)
        {
            add_layers(node);
            add_polynomial(node);
        }
    }

    Beams beams(float zenith, float pressure) const
    {
        const auto [level, lower] = kPressures.find(pressure);
        const auto [angle, flatter] = kZeniths.find(zenith);
        Beams sum{};
        for (const std::size_t i : {0u, 1u})
            for (const std::size_t j : {0u, 1u})
            {
                const Beams &corner = beams_[(level + i) * kZeniths.count + angle + j];
                const float weight =
                    (i == 0 ? 1 - lower : lower) * (j == 0 ? 1 - flatter : flatter);
                for (std::size_t row = 0; row < sum.size(); ++row)
                    add_scaled(sum[row], corner[row], weight);
            }
        return sum;
    }

    AtNodes spherical_albedos(float pressure) const
    {
        const auto [level, lower] = kPressures.find(pressure);
        AtNodes sum{};
        add_scaled(sum, spherical_albedos_[level], 1 - lower);
        add_scaled(sum, spherical_albedos_[level + 1], lower);
        return sum;
    }

    AtNodes polynomial_through(const AtNodes &values) const
    {
        AtNodes sum{};
        for (std::size_t node = 0; node < kNodes; ++node)
            add_scaled(sum, polynomials_[node], values[node]);
        return sum;
    }

  private:
    /// The air over a mountain is on the way to that over the sea, so one layer gives all levels.
    void add_layers(std::size_t node)
    {
        const double nm = 1 / std::lerp(1.0 / ClearAir::kLongestNm, 1.0 / ClearAir::kShortestNm,
                                        (1 + place_of_node(node)) / 2);
        std::vector<double> cosines(kZeniths.count);
        for (std::size_t angle = 0; angle < cosines.size(); ++angle)
            cosines[angle] = std::cos(kZeniths.at(angle) * kRadiansPerDegree);
        RayleighLayer layer(depolarisation_of_air(nm), cosines);
        for (std::size_t level = 0; level < kPressures.count; ++level)
        {
            layer.thicken_to(depth_at_sea_level(nm) * kPressures.at(level) / kSeaLevelPressure);
            spherical_albedos_[level][node] = static_cast<float>(layer.spherical_albedo());
            for (std::size_t angle = 0; angle < cosines.size(); ++angle)
                for (std::size_t row = 0; row < RayleighLayer::kRows; ++row)
                    beams_[level * kZeniths.count + angle][row][node] =
                        static_cast<float>(layer.at(row, angle));
        }
    }

    /// Lagrange's, which is 1 at this node and 0 at the others.
    void add_polynomial(std::size_t node)
    {
        std::array<double, kNodes + 1> product{};
        product[kNodes - 1] = 1;
        for (std::size_t other = 0; other < kNodes; ++other)
            for (std::size_t i = 0; i < kNodes && other != node; ++i)
                product[i] = (product[i + 1] - place_of_node(other) * product[i]) /
                             (place_of_node(node) - place_of_node(other));
        for (std::size_t i = 0; i < kNodes; ++i)
            polynomials_[node][i] = static_cast<float>(product[i]);
    }

    std::vector<Beams> beams_ = std::vector<Beams>(kPressures.count * kZeniths.count);
    std::array<AtNodes, kPressures.count> spherical_albedos_{};
    std::array<AtNodes, kNodes> polynomials_{};
};

} // namespace

ClearAir::ClearAir(float solar_zenith, float sensor_zenith, float relative_azimuth, float pressure)
{
    if (!(solar_zenith >= 0 && solar_zenith < kLowestSun && kZeniths.holds(sensor_zenith) &&
          kPressures.holds(pressure)))
    {
        path_reflectance_.fill(NAN);
        transmission_ = spherical_albedo_ = path_reflectance_;
        return;
    }
    static const AirTable table;
    const Beams sun = table.beams(solar_zenith, pressure);
    const Beams view = table.beams(sensor_zenith, pressure);
    const auto cosine = [](float degrees)
    { return std::cos(degrees * static_cast<float>(kRadiansPerDegree)); };
    const RayleighLayer::Terms weights = RayleighLayer::weights(
        cosine(solar_zenith), cosine(sensor_zenith), cosine(relative_azimuth));

    AtNodes path{};
    AtNodes transmission{};
    for (std::size_t node = 0; node < kNodes; ++node)
    {
        const auto both = [&](std::size_t row) { return sun[row][node] * view[row][node]; };
        for (std::size_t term = 0; term < weights.size(); ++term)
            path[node] += static_cast<float>(weights[term]) *
                          (both(RayleighLayer::kTop + term) - both(RayleighLayer::kBottom + term));
        transmission[node] = both(RayleighLayer::kTransmission);
    }
    path_reflectance_ = table.polynomial_through(path);
    transmission_ = table.polynomial_through(transmission);
    spherical_albedo_ = table.polynomial_through(table.spherical_albedos(pressure));
}

} // namespace s5l1b
