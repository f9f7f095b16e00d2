#pragma once

#include "array/array.h"

#include <algorithm>
#include <cmath>

// The rules by which several values become one, across channels and across pixels alike. Each adds
// values with their weights. Fill is added as a 0 with a weight of 0, which spares loops a branch.
// With `scale`, a rule can make up for a pixel that lacks a sample; `brightness` is the weighted
// sum of something that is in step with the pixels' light.
namespace s5l1b
{

/// A random uncertainty, of which a part is the very same error in all pixels of one origin. An
/// array holds these as UInt64.
struct Noise
{
    static constexpr unsigned kOriginBits = 20;
    static constexpr unsigned kWhole = (1U << (32 - kOriginBits)) - 1;

    Noise() = default;
    Noise(float all, float common, std::uint32_t from)
        : total(all), fraction(common < all ? std::lround(common / all * kWhole) & kWhole : kWhole),
          origin(from % (1U << kOriginBits))
    {
    }

    operator float() const { return total; }
    float shared() const { return total * static_cast<float>(fraction) / kWhole; }

    float total = 0;
    std::uint32_t fraction : 32 - kOriginBits = 0;
    std::uint32_t origin : kOriginBits = 0;
};

/// Tells the values of an array that mean "no value". T is the array's type.
template <class T>
class FillTest
{
  public:
    explicit FillTest(const ArrayInfo &array)
    {
        if constexpr (std::is_integral_v<T>)
        {
            for (const Exact fill : array.fills)
                fills_.push_back(static_cast<T>(fill));
            if (array.nodata && !(*this)(static_cast<T>(*array.nodata)))
                fills_.push_back(static_cast<T>(*array.nodata));
        }
    }

    bool operator()(T value) const
    {
        if constexpr (!std::is_integral_v<T>)
            return std::isnan(value);
        else
            return std::find(fills_.begin(), fills_.end(), value) != fills_.end();
    }

    /// Whether none is fill, or infinite, which even a weight of 0 would not cancel.
    [[gnu::always_inline]] bool are_all_plain(const T *values, std::size_t count) const
    {
        int others = 0;
        if constexpr (!std::is_integral_v<T>)
            for (std::size_t i = 0; i < count; ++i)
                others |= std::isfinite(values[i]) ? 0 : 1;
        for (const T fill : fills_)
            for (std::size_t i = 0; i < count; ++i)
                others |= values[i] == fill ? 1 : 0;
        return others == 0;
    }

  private:
    std::vector<T> fills_;
};

template <class T>
struct MeanRule
{
    double sum = 0;
    double weight = 0;

    void add(T value, double share)
    {
        sum += share * value;
        weight += share;
    }
    T result(T missing) const { return weight > 0 ? static_cast<T>(sum / weight) : missing; }

    static double brightness_of(T value) { return value; }
    double brightness() const { return sum; }
    void scale(double factor) { sum *= factor; }
};

template <class T>
struct QuadratureRule
{
    double sum = 0;
    double weight = 0;
    double variances = 0;

    void add(T value, double share)
    {
        sum += (share * value) * (share * value);
        variances += share * brightness_of(value);
        weight += share;
    }
    T result(T missing) const
    {
        return weight > 0 ? static_cast<T>(std::sqrt(sum) / weight) : missing;
    }

    /// That of shot noise is its variance.
    static double brightness_of(T value) { return static_cast<double>(value) * value; }
    double brightness() const { return variances; }
    void scale(double factor) { *this = {sum * factor * factor, weight, variances * factor}; }
};

/// In quadrature, but the shared parts of one origin add linearly. The result is the total.
struct NoiseRule : QuadratureRule<float>
{
    std::vector<std::pair<std::uint32_t, double>> by_origin; ///< rising, with the sum of each
    double shared = 0;

    void add(Noise value, double share)
    {
        if (share == 0)
            return;
        const std::uint32_t origin = value.origin;
        auto own = std::ranges::partition_point(by_origin, [&](const auto &one)
                                                { return one.first < origin; });
        if (own == by_origin.end() || own->first != origin)
            own = by_origin.emplace(own, origin, 0);
        const double part = share * value.shared();
        QuadratureRule::add(value, share);
        sum += 2 * part * own->second;
        own->second += part;
        shared += part;
    }

    static double brightness_of(Noise value) { return value.shared(); }
    double brightness() const { return shared; }
    void scale(double factor)
    {
        QuadratureRule::scale(factor);
        shared *= factor;
        for (auto &[origin, part] : by_origin)
            part *= factor;
    }
};

template <class T>
struct BitwiseOrRule
{
    T bits = 0;
    T is_set = 0; ///< a bool would keep loops from being vectorised

    void add(T value, double share)
    {
        bits = static_cast<T>(bits | (share > 0 ? value : T{}));
        is_set = share > 0 ? T{1} : is_set;
    }
    T result(T missing) const { return is_set != 0 ? bits : missing; }
};

template <class T>
struct DominantRule
{
    T best = 0;
    double weight = 0;

    void add(T value, double share)
    {
        if (share > weight)
            *this = {value, share};
    }
    T result(T missing) const { return weight > 0 ? best : missing; }
};

/// Gives the weight that the other rules would have used.
template <class T>
struct WeightRule
{
    double weight = 0;

    void add(T, double share) { weight += share; }
    T result(T) const { return static_cast<T>(weight); }

    static double brightness_of(T /*value*/) { return 1; }
    double brightness() const { return weight; }
    void scale(double /*factor*/) {}
};

/// Calls visitor(zero, rule) with the array's type and its rule. Integers have no mean, and floats
/// no bits: for them the largest weight wins.
template <class Visitor>
decltype(auto) visit_rule(const ArrayInfo &array, Visitor &&visitor)
{
    return visit_type(array.type,
                      [&](auto zero)
                      {
                          using T = decltype(zero);
                          if constexpr (std::is_floating_point_v<T>)
                          {
                              if (array.combine == Combine::Mean)
                                  return visitor(zero, MeanRule<T>());
                              if (array.combine == Combine::Quadrature)
                                  return visitor(zero, QuadratureRule<T>());
                              if (array.combine == Combine::Weight)
                                  return visitor(zero, WeightRule<T>());
                          }
                          else if (array.combine == Combine::BitwiseOr)
                              return visitor(zero, BitwiseOrRule<T>());
                          return visitor(zero, DominantRule<T>());
                      });
}

/// The same for a step that combines pixels, which may be given Noise.
template <class Visitor>
decltype(auto) visit_rule_for_pixels(const ArrayInfo &array, Visitor &&visitor)
{
    return array.combine == Combine::Noise ? visitor(Noise(), NoiseRule())
                                           : visit_rule(array, visitor);
}

/// What such a step makes of the array.
inline ArrayInfo as_combined(ArrayInfo array)
{
    if (array.combine == Combine::Noise)
        std::tie(array.type, array.combine) = std::pair(Type::Float32, Combine::Quadrature);
    return array;
}

} // namespace s5l1b
