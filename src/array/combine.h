#pragma once

#include "array/array.h"

#include <algorithm>
#include <cmath>

// The rules by which several values become one, across channels and across pixels alike. Each adds
// values with their weights. Fill is added as a 0 with a weight of 0, which spares loops a branch.
namespace s5l1b
{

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
        if constexpr (std::is_floating_point_v<T>)
            return std::isnan(value);
        else
            return std::find(fills_.begin(), fills_.end(), value) != fills_.end();
    }

    /// Whether none is fill, or infinite, which even a weight of 0 would not cancel.
    [[gnu::always_inline]] bool are_all_plain(const T *values, std::size_t count) const
    {
        int others = 0;
        if constexpr (std::is_floating_point_v<T>)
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
};

template <class T>
struct QuadratureRule
{
    double sum = 0;
    double weight = 0;

    void add(T value, double share)
    {
        sum += (share * value) * (share * value);
        weight += share;
    }
    T result(T missing) const
    {
        return weight > 0 ? static_cast<T>(std::sqrt(sum) / weight) : missing;
    }
};

template <class T>
struct BitwiseOrRule
{
    T bits = 0;
    bool is_set = false;

    void add(T value, double share)
    {
        bits = static_cast<T>(bits | (share > 0 ? value : T{}));
        is_set = is_set || share > 0;
    }
    T result(T missing) const { return is_set ? bits : missing; }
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

} // namespace s5l1b
