#include "array/dispersion.h"
#include "support/fixtures.h"

#include <array>

namespace s5l1b::test
{
namespace
{

Shape ends_of(const Range &range)
{
    return {range.start, range.last()};
}

TEST(Dispersion, PassesOverChannelsWithoutAWavelength)
{
    const std::vector<float> table{NAN, 450, 440, NAN, 420, 410, NAN};
    const Dispersion pixel(table.data(), table.size());
    EXPECT_TRUE(pixel.falls());
    EXPECT_EQ(describe(pixel.span()), "410.00 to 450.00 nm");
    EXPECT_EQ(pixel.bracket(412.5).channel, 4U);
    EXPECT_EQ(pixel.bracket(412.5).weight, 0.75);
    EXPECT_EQ(pixel.bracket(440).weight, 0);
    for (const double nm : {405, 425, 435, 455})
        EXPECT_TRUE(std::isnan(pixel.bracket(nm).weight)) << nm;
    EXPECT_EQ(ends_of(pixel.around({415, 440})), (Shape{2, 5}));
    EXPECT_EQ(ends_of(pixel.around({0, 1000})), (Shape{1, 5}));
}

TEST(Dispersion, OfZeroedCoefficientsHasNoWavelengths)
{
    const ChebyshevBasis basis(2, 5);
    const std::array<double, 2> terms{};
    const Dispersion pixel(basis, terms.data(), {0, 5});
    EXPECT_TRUE(pixel.span().empty());
    EXPECT_EQ(pixel.around({0, 500}).count, 0U);
}

} // namespace
} // namespace s5l1b::test
