#pragma once

#include "array/dispersion.h"

#include <functional>
#include <memory>

namespace s5l1b
{

/// How much an instrument's band sees of each wavelength.
struct Response
{
    double centre;  ///< the centroid, in nm
    Interval reach; ///< it is 0 outside these wavelengths
    /// The share of its area that lies below each of `wavelengths`. Any thread may call this.
    std::function<void(const double *wavelengths, std::size_t count, double *shares)> accumulate;
};

using ResponsePtr = std::shared_ptr<const Response>;

ResponsePtr box_response(double centre, double width);
/// Cut at twice its full width at half maximum on either side.
ResponsePtr gaussian_response(double centre, double full_width);
/// Linear between the rising `wavelengths`, and 0 outside them. Null unless its area is positive.
ResponsePtr tabulated_response(const double *wavelengths, const std::vector<double> &values);

struct ResponseTable
{
    std::vector<ResponsePtr> responses;
    std::vector<std::string> names; ///< of each; "" without a header
    std::vector<std::string> empty; ///< those left out, being all 0 or blank: "the response 'red'"

    /// From a column of wavelengths, and a column for each response. Throws Error.
    static ResponseTable parse(std::string_view bytes);
};

} // namespace s5l1b
