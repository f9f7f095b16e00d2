#include "spectral/response.h"

#include "base/vectorised.h"

namespace s5l1b
{
namespace
{

S5L1B_VECTORISED void accumulate_box(double low, double per_nm,
                                     const double *__restrict wavelengths, std::size_t count,
                                     double *__restrict shares)
{
    for (std::size_t i = 0; i < count; ++i)
        shares[i] = std::min(std::max((wavelengths[i] - low) * per_nm, 0.0), 1.0);
}

void accumulate_gaussian(double centre, double cut, const double *wavelengths, std::size_t count,
                         double *shares)
{
    static const double at_cut = 4 * std::sqrt(std::log(2.0)); // erf's argument there
    static const double area = 2 * std::erf(at_cut);
    for (std::size_t i = 0; i < count; ++i)
        shares[i] =
            0.5 + std::erf(at_cut * std::clamp((wavelengths[i] - centre) / cut, -1.0, 1.0)) / area;
}

struct Knot
{
    double nm;
    double value;
    double share_below;
};

void accumulate_table(const std::vector<Knot> &knots, const double *wavelengths, std::size_t count,
                      double *shares)
{
    const Interval span{knots.front().nm, knots.back().nm};
    const std::size_t steps = knots.size() - 1;
    for (std::size_t i = 0; i < count; ++i)
    {
        const double nm = wavelengths[i];
        if (!(nm > span.low && nm < span.high))
        {
            shares[i] = std::isnan(nm) ? nm : static_cast<double>(nm >= span.high);
            continue;
        }
        const double guess = (nm - span.low) / span.width() * static_cast<double>(steps);
        const Knot *knot = &knots[std::min(static_cast<std::size_t>(guess), steps - 1)];
        if (nm < knot->nm || nm > knot[1].nm) // the table's steps are uneven
            knot = &std::ranges::upper_bound(knots, nm, {}, &Knot::nm)[-1];
        const double past = nm - knot->nm;
        const double slope = (knot[1].value - knot->value) / (knot[1].nm - knot->nm);
        shares[i] = knot->share_below + past * (knot->value + past * slope / 2);
    }
}

} // namespace

ResponsePtr box_response(double centre, double width)
{
    const Interval reach{centre - width / 2, centre + width / 2};
    return std::make_shared<Response>(
        Response{centre, reach, std::bind_front(accumulate_box, reach.low, 1 / width)});
}

ResponsePtr gaussian_response(double centre, double full_width)
{
    const double cut = 2 * full_width;
    return std::make_shared<Response>(Response{
        centre, {centre - cut, centre + cut}, std::bind_front(accumulate_gaussian, centre, cut)});
}

ResponsePtr tabulated_response(const double *wavelengths, const std::vector<double> &values)
{
    std::size_t first = 0;
    std::size_t last = values.size() - 1;
    while (first + 1 < last && values[first] == 0 && values[first + 1] == 0)
        ++first;
    while (first + 1 < last && values[last] == 0 && values[last - 1] == 0)
        --last;

    double area = 0;
    double moment = 0;
    std::vector<Knot> knots{{wavelengths[first], values[first], 0}};
    for (std::size_t row = first; row < last; ++row)
    {
        const double left = wavelengths[row];
        const double right = wavelengths[row + 1];
        area += (right - left) * (values[row] + values[row + 1]) / 2;
        moment += (right - left) *
                  (values[row] * (2 * left + right) + values[row + 1] * (left + 2 * right)) / 6;
        knots.push_back({right, values[row + 1], area});
    }
    if (!(area > 0))
        return nullptr;
    for (Knot &knot : knots)
        knot = {knot.nm, knot.value / area, knot.share_below / area};
    const double centre =
        std::round(moment / area * 1e9) / 1e9; // so that a symmetric one's is round
    return std::make_shared<Response>(
        Response{centre,
                 {wavelengths[first], wavelengths[last]},
                 std::bind_front(accumulate_table, std::move(knots))});
}

} // namespace s5l1b
