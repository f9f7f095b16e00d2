#pragma once

#include "array/chebyshev.h"

#include <algorithm>
#include <cmath>
#include <string>

namespace s5l1b
{

/// Wavelengths from `low` to `high`, in nm, ends included. It starts empty.
struct Interval
{
    double low = INFINITY;
    double high = -INFINITY;

    bool empty() const { return !(low <= high); }
    double width() const { return high - low; }
    bool holds(double nm) const { return nm >= low && nm <= high; }
    bool meets(const Interval &other) const { return low <= other.high && other.low <= high; }
    void add(const Interval &other)
    {
        low = std::min(low, other.low);
        high = std::max(high, other.high);
    }
};

/// As "300.00 to 500.00 nm".
std::string describe(const Interval &wavelengths);

/// The wavelength of each channel of one pixel, which rises or falls with the channel. It points
/// into memory that it does not own.
class Dispersion
{
  public:
    /// A wavelength lies between `channel` and the next, which has the share `weight`. That is 0
    /// for an exact hit, and NaN outside the pixel's wavelengths.
    struct Bracket
    {
        std::size_t channel = 0;
        double weight = NAN;
    };

    Dispersion(const float *table, std::size_t size) : table_(table), size_(size) {}
    /// The polynomial at `channels` of its basis, evaluated only where it is asked for.
    Dispersion(const ChebyshevBasis &basis, const double *terms, const Range &channels)
        : basis_(&basis), terms_(terms), first_(channels.start), size_(channels.count)
    {
    }

    std::size_t size() const { return size_; }
    float operator[](std::size_t channel) const
    {
        return basis_ != nullptr ? basis_->series(terms_, first_ + channel) : table_[channel];
    }
    void copy(const Range &channels, float *wavelengths) const;

    /// Empty for a pixel without wavelengths, as where its coefficients are fill or all zero.
    Interval span() const { return ends().span(); }
    /// From the first to the last channel that has a wavelength.
    Range known() const;
    bool falls() const;
    Bracket bracket(double nm) const;
    /// The fewest channels whose wavelengths enclose `wanted`, or as much of it as they can. The
    /// count is 0 for a pixel without wavelengths.
    Range around(const Interval &wanted) const;

  private:
    /// The first and the last channel that have a wavelength.
    struct Ends
    {
        std::size_t first;
        std::size_t last;
        double first_nm;
        double last_nm;

        Interval span() const;
    };

    Ends ends() const;
    Bracket bracket(double nm, const Ends &ends) const;

    const float *table_ = nullptr;
    const ChebyshevBasis *basis_ = nullptr;
    const double *terms_ = nullptr;
    std::size_t first_ = 0;
    std::size_t size_;
};

} // namespace s5l1b
