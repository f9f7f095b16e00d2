#include "derived/rayleigh.h"

#include "base/arithmetic.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <sstream>

namespace s5l1b
{
namespace
{

struct SunAndView
{
    RayleighLayer layer;
    double sun;
    double view;

    SunAndView(double depolarisation, double depth, double sun_cosine, double view_cosine)
        : layer(depolarisation, std::array{sun_cosine, view_cosine}), sun(sun_cosine),
          view(view_cosine)
    {
        layer.thicken_to(depth);
    }

    double reflectance(double azimuth, double albedo) const
    {
        const auto both = [&](std::size_t row) { return layer.at(row, 0) * layer.at(row, 1); };
        const auto weights =
            RayleighLayer::weights(sun, view, std::cos(azimuth * kRadiansPerDegree));
        double sum =
            albedo * both(RayleighLayer::kTransmission) / (1 - albedo * layer.spherical_albedo());
        for (std::size_t i = 0; i < weights.size(); ++i)
            sum += weights[i] * (both(RayleighLayer::kTop + i) - both(RayleighLayer::kBottom + i));
        return sum;
    }
};

TEST(Rayleigh, AgreesWithTheTableOfNatrajLiAndYung)
{
    std::ifstream table(S5L1B_SHARED_DATA "/rayleigh_natraj2009.csv");
    std::string line;
    if (!std::getline(table, line))
        GTEST_SKIP() << "measured data is not part of the repository";
    std::map<std::array<double, 3>, SunAndView> solved;
    std::size_t rows = 0;
    double worst = 0;
    for (std::array<double, 6> row{}; std::getline(table, line); ++rows)
    {
        std::ranges::replace(line, ',', ' ');
        std::istringstream numbers(line);
        for (double &number : row)
            ASSERT_TRUE(numbers >> number) << line;
        const auto [depth, albedo, sun, view, azimuth, intensity] = row;
        const SunAndView &sky =
            solved.try_emplace({depth, sun, view}, 0, depth, sun, view).first->second;
        worst =
            std::max(worst, std::abs(sun * sky.reflectance(180 - azimuth, albedo) / intensity - 1));
    }
    EXPECT_GT(rows, 9000u);
    EXPECT_LT(worst, 1e-5);
}

TEST(Rayleigh, AThinLayerScattersOnce)
{
    const double depth = 1e-5;
    for (const double depolarisation : {0.0, 0.03, 0.4})
        for (const auto &[sun, view] : {std::pair(1.0, 0.3), {0.5, 0.5}, {0.2, 0.9}})
            for (const double azimuth : {0, 50, 90, 180})
            {
                const double cosine = sun * view + std::sqrt((1 - sun * sun) * (1 - view * view)) *
                                                       std::cos(azimuth * kRadiansPerDegree);
                const double phase = 1.5 / (2 + depolarisation) *
                                     (1 + depolarisation + (1 - depolarisation) * cosine * cosine);
                const double once = depth * phase / (4 * sun * view);
                EXPECT_NEAR(SunAndView(depolarisation, depth, sun, view).reflectance(azimuth, 0),
                            once, 1e-4 * once);
            }
}

TEST(Rayleigh, SunAndSensorMayChangePlaces)
{
    EXPECT_NEAR(SunAndView(0.03, 0.6, 0.25, 0.85).reflectance(35, 0.3),
                SunAndView(0.03, 0.6, 0.85, 0.25).reflectance(35, 0.3), 1e-12);
}

TEST(Rayleigh, WhatIsotropicLightLosesIsTheSphericalAlbedo)
{
    // By reciprocity, a beam's transmission is also that of isotropic light into its direction.
    constexpr std::size_t kDirections = 200;
    std::vector<double> cosines(kDirections);
    for (std::size_t i = 0; i < kDirections; ++i)
        cosines[i] = (static_cast<double>(i) + 0.5) / kDirections;
    RayleighLayer layer(0.03, cosines);
    layer.thicken_to(0.6);
    double passed = 0;
    for (std::size_t i = 0; i < kDirections; ++i)
        passed += 2 * cosines[i] * layer.at(RayleighLayer::kTransmission, i) / kDirections;
    EXPECT_NEAR(1 - passed, layer.spherical_albedo(), 1e-5);
}

TEST(Rayleigh, OverAWhiteGroundAllLightComesBack)
{
    // Simpson's rule over the view's cosine. Two azimuths are enough for a mean of cos r and cos
    // 2r.
    constexpr int kIntervals = 40;
    for (const auto &[depolarisation, depth, sun] :
         {std::array{0.0, 1.0, 0.2}, {0.03, 0.6, 1.0}, {0.4, 0.3, 0.6}})
    {
        double flux = 0;
        for (int i = 1; i <= kIntervals; ++i)
        {
            const SunAndView sky(depolarisation, depth, sun, 1.0 * i / kIntervals);
            const double weight = (i == kIntervals ? 1 : 2 + 2 * (i % 2)) / (3.0 * kIntervals);
            flux += weight * sky.view * (sky.reflectance(45, 1) + sky.reflectance(135, 1));
        }
        EXPECT_NEAR(flux, 1, 2e-5);
    }
}

} // namespace
} // namespace s5l1b
