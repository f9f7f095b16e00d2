#pragma once

#include <cstddef>
#include <numbers>

namespace s5l1b
{

constexpr double kPi = std::numbers::pi;
constexpr double kRadiansPerDegree = kPi / 180;

inline std::size_t ceil_div(std::size_t dividend, std::size_t divisor)
{
    return dividend / divisor + (dividend % divisor != 0 ? 1 : 0);
}

/// The n-th of 0 ... count - 1, taken from the middle outwards.
inline std::size_t from_middle(std::size_t n, std::size_t count)
{
    return n % 2 == 0 ? count / 2 + n / 2 : count / 2 - (n + 1) / 2;
}

/// The n-th of 0 ... count - 1, taken from all over. The stride is a prime.
inline std::size_t from_all_over(std::size_t n, std::size_t count)
{
    return n * 15'485'863 % count;
}

} // namespace s5l1b
