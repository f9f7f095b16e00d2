#pragma once

#include "array/array.h"
#include "array/cache.h"

#include <map>

namespace s5l1b
{

/// The arrays of one band at some step of the pipeline. An open option maps one set to another.
struct ArraySet
{
    std::vector<ArrayPtr> arrays;
    /// Why an array that users may ask for is not there.
    std::map<std::string, std::string> left_out;
    /// The Chebyshev terms (scanline, pixel, term) behind the `wavelength` cube, while it exists.
    ArrayPtr wavelength_coefficients;
    Attributes attributes;
    std::vector<std::string> warnings;

    std::shared_ptr<Cache> cache;
    /// Names the band and the steps so far; the start of any key for values derived from the set.
    std::string cache_key;

    /// Null if there is no such array.
    ArrayPtr find(const std::string &name) const;
    /// Throws an Error that says why the array is missing, or lists those that exist.
    ArrayPtr require(const std::string &name) const;
    /// Adds the array, or replaces the one of the same name.
    void put(ArrayPtr array);
    void leave_out(const std::string &name, const std::string &reason);
    /// The dimensions that the arrays use, in the order of their first use.
    std::vector<Dimension> dimensions() const;
};

} // namespace s5l1b
