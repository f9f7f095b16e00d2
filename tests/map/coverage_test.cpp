#include "map/coverage.h"

#include <gtest/gtest.h>

namespace s5l1b
{
namespace
{

void expect_shares(const std::vector<Point> &vertices, const std::array<double, 4> &expected)
{
    Coverage coverage;
    coverage.reset(2, 2);
    for (std::size_t vertex = 0; vertex < vertices.size(); ++vertex)
        coverage.add_side(vertices[vertex], vertices[(vertex + 1) % vertices.size()]);
    coverage.for_each_cell([&](std::size_t row, std::size_t column, double share)
                           { EXPECT_NEAR(share, expected[2 * row + column], 1e-14); });
}

TEST(Coverage, OfARectangleInEitherWinding)
{
    expect_shares({{0.5, 0.75}, {1.25, 0.75}, {1.25, 2}, {0.5, 2}}, {0.125, 0.0625, 0.5, 0.25});
    expect_shares({{0.5, 2}, {1.25, 2}, {1.25, 0.75}, {0.5, 0.75}}, {0.125, 0.0625, 0.5, 0.25});
}

TEST(Coverage, OfASlantedSide)
{
    expect_shares({{0, 0}, {2, 0}, {0, 1}}, {0.75, 0.25, 0, 0});
}

TEST(Coverage, OfARingThatReachesPastTheGrid)
{
    expect_shares({{-9, -9}, {9, -9}, {9, 9}, {-9, 9}}, {1, 1, 1, 1});
    expect_shares({{-4, -1}, {8, 2}, {8, -1}}, {0.125, 0.375, 0, 0});
}

} // namespace
} // namespace s5l1b
