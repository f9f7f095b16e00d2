#include "spectral/curve.h"
#include "support/fixtures.h"

#include <algorithm>
#include <cmath>

namespace s5l1b::test
{
namespace
{

std::vector<double> at(const Curve &curve, const std::vector<float> &wavelengths)
{
    std::vector<float> values(wavelengths.size());
    curve.evaluate(wavelengths.data(), wavelengths.size(), values.data());
    return {values.begin(), values.end()};
}

double polynomial_at(double x, std::size_t degree)
{
    return 50 + (degree > 0 ? 2 * x : 0) - (degree > 1 ? x * x / 2 : 0) +
           (degree > 2 ? x * x * x / 8 : 0);
}

// Only the not-a-knot spline reproduces every cubic, whatever the knots.
TEST(Curve, IsThePolynomialThatItsSamplesLieOn)
{
    const std::vector<float> all_knots{0, 1, 1.5, 3, 3.25, 5, 8, 8.5};
    for (std::size_t count = 2; count <= all_knots.size(); ++count)
        for (const bool falls : {false, true})
        {
            const std::size_t degree = std::min<std::size_t>(count - 1, 3);
            std::vector<float> knots(all_knots.data(), all_knots.data() + count);
            std::vector<float> wanted;
            for (int step = 0; step <= 40; ++step)
                wanted.push_back(knots.back() * static_cast<float>(step) / 40);
            if (falls)
                std::reverse(knots.begin(), knots.end());
            std::vector<double> samples(count);
            std::transform(knots.begin(), knots.end(), samples.begin(),
                           [&](float knot) { return polynomial_at(knot, degree); });
            const std::vector<double> values =
                at(Curve(knots.data(), samples.data(), count, true), wanted);
            for (std::size_t i = 0; i < wanted.size(); ++i)
                EXPECT_NEAR(values[i], polynomial_at(wanted[i], degree), 2e-5)
                    << count << " knots, at " << wanted[i];
        }
}

TEST(Curve, HasNoValueOutsideOrBesideFill)
{
    const std::vector<float> knots{1, 2, 3, 4, 5, NAN, 7};
    const std::vector<double> samples{10, 20, NAN, 40, 50, 60, 70};
    for (const bool is_cubic : {true, false})
        EXPECT_TRUE(same(at(Curve(knots.data(), samples.data(), knots.size(), is_cubic),
                            {0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4.5, 6, 7, 7.5, NAN}),
                         {NAN, 10, 15, 20, NAN, NAN, NAN, 45, NAN, 70, NAN, NAN}));
}

TEST(Curve, OfUnorderedWavelengthsHasNoValue)
{
    const std::vector<float> knots{1, 3, 2, 4};
    const std::vector<double> samples{1, 1, 1, 1};
    EXPECT_TRUE(same(at(Curve(knots.data(), samples.data(), 4, true), {1, 2.5}), {NAN, NAN}));
}

} // namespace
} // namespace s5l1b::test
