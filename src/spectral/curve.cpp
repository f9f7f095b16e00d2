#include "spectral/curve.h"

#include "base/vectorised.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

/// The first derivatives of the not-a-knot spline at its knots, of which there are at least 2.
std::vector<double> spline_slopes(const std::vector<double> &x, const std::vector<double> &y)
{
    const std::size_t last = x.size() - 1;
    const auto h = [&](std::size_t i) { return x[i + 1] - x[i]; };
    std::vector<double> chord(last);
    for (std::size_t i = 0; i < last; ++i)
        chord[i] = (y[i + 1] - y[i]) / h(i);
    if (last == 1)
        return {chord[0], chord[0]};
    if (last == 2) // a parabola
    {
        const double bend = (chord[1] - chord[0]) / (h(0) + h(1));
        return {chord[0] - bend * h(0), chord[0] + bend * h(0), chord[1] + bend * h(1)};
    }

    // The third derivative is continuous at the second knot from either end.
    const auto end_sum = [&](std::size_t outer, std::size_t inner)
    {
        const double both = h(outer) + h(inner);
        return ((h(outer) + 2 * both) * h(inner) * chord[outer] +
                h(outer) * h(outer) * chord[inner]) /
               both;
    };
    // A tridiagonal system: eliminate forwards, and substitute backwards.
    std::vector<double> upper(last + 1);
    std::vector<double> slopes(last + 1);
    const auto eliminate =
        [&](std::size_t i, double below, double diagonal, double above, double sum)
    {
        const double scale = 1 / (diagonal - below * upper[i - 1]);
        upper[i] = above * scale;
        slopes[i] = (sum - below * slopes[i - 1]) * scale;
    };
    upper[0] = (h(0) + h(1)) / h(1);
    slopes[0] = end_sum(0, 1) / h(1);
    for (std::size_t i = 1; i < last; ++i)
        eliminate(i, h(i), 2 * (h(i - 1) + h(i)), h(i - 1),
                  3 * (h(i) * chord[i - 1] + h(i - 1) * chord[i]));
    eliminate(last, h(last - 1) + h(last - 2), h(last - 2), 0, end_sum(last - 1, last - 2));
    for (std::size_t i = last; i-- > 0;)
        slopes[i] -= upper[i] * slopes[i + 1];
    return slopes;
}

/// Evaluates each wavelength in the interval after the last one's, from the one at `knots` on.
/// Returns whether each did lie there.
S5L1B_VECTORISED bool evaluate_in_step(const float *__restrict wavelengths, std::size_t count,
                                       float direction, const float *__restrict knots,
                                       std::size_t stride, float *__restrict values)
{
    int strays = 0;
    for (std::size_t i = 0; i < count; ++i)
    {
        const float x = direction * wavelengths[i];
        const float t = x - knots[i];
        const float at_knot = knots[stride + i];
        const float rise =
            t * (knots[2 * stride + i] + t * (knots[3 * stride + i] + t * knots[4 * stride + i]));
        values[i] = at_knot + (t == 0 ? 0 : rise);
        strays += (t >= 0 ? 0 : 1) + (x < knots[i + 1] ? 0 : 1);
    }
    return strays == 0;
}

} // namespace

Curve::Curve(const float *wavelengths, const double *values, std::size_t count, bool is_cubic)
{
    std::vector<std::size_t> channels; // that have a wavelength
    channels.reserve(count);
    for (std::size_t channel = 0; channel < count; ++channel)
        if (std::isfinite(wavelengths[channel]))
            channels.push_back(channel);
    if (channels.empty())
        return;
    direction_ = wavelengths[channels.back()] < wavelengths[channels.front()] ? -1 : 1;

    const std::size_t stride = channels.size() + 1;
    std::vector<float> table(kRows * stride, NAN);
    std::vector<std::size_t> valid; // among the knots
    std::vector<double> x;
    std::vector<double> y;
    for (std::size_t knot = 0; knot < channels.size(); ++knot)
    {
        table[knot] = direction_ * wavelengths[channels[knot]];
        if (knot > 0 && table[knot] <= table[knot - 1])
            return;
        if (!std::isfinite(values[channels[knot]]))
            continue;
        valid.push_back(knot);
        x.push_back(table[knot]);
        y.push_back(values[channels[knot]]);
        table[stride + knot] = static_cast<float>(y.back());
    }
    table[stride - 1] = std::nextafter(table[stride - 2], INFINITY);

    const std::vector<double> slopes =
        is_cubic && x.size() > 1 ? spline_slopes(x, y) : std::vector<double>();
    for (std::size_t i = 0; i + 1 < valid.size(); ++i)
    {
        if (channels[valid[i + 1]] != channels[valid[i]] + 1)
            continue;
        const double per_nm = 1 / (x[i + 1] - x[i]);
        const double chord = (y[i + 1] - y[i]) * per_nm;
        const double first = is_cubic ? slopes[i] : chord;
        const double excess = is_cubic ? first + slopes[i + 1] - 2 * chord : 0;
        table[2 * stride + valid[i]] = static_cast<float>(first);
        table[3 * stride + valid[i]] = static_cast<float>((chord - first - excess) * per_nm);
        table[4 * stride + valid[i]] = static_cast<float>(excess * per_nm * per_nm);
    }
    stride_ = stride;
    table_ = std::move(table);
}

void Curve::evaluate(const float *wavelengths, std::size_t count, float *values) const
{
    constexpr std::size_t kLongestRun = 256;
    std::size_t interval = 0;
    std::size_t run = kLongestRun; // shrinks where the two grids don't keep step
    for (std::size_t done = 0; done < count;)
    {
        const float x = direction_ * wavelengths[done];
        if (table_.empty() || !(x >= table_[0] && x < table_[stride_ - 1]))
        {
            values[done++] = NAN;
            continue;
        }
        if (interval + 1 >= stride_ || x < table_[interval] || x >= table_[interval + 1])
            interval = static_cast<std::size_t>(std::upper_bound(&table_[1], &table_[stride_], x) -
                                                &table_[1]);
        const float *const knots = &table_[interval];
        std::size_t length = std::min({run, count - done, stride_ - 1 - interval});
        if (!evaluate_in_step(wavelengths + done, length, direction_, knots, stride_,
                              values + done))
            for (length = 1; direction_ * wavelengths[done + length] >= knots[length] &&
                             direction_ * wavelengths[done + length] < knots[length + 1];)
                ++length;
        run = std::min(8 * length, kLongestRun);
        done += length;
        interval += length;
    }
}

} // namespace s5l1b
