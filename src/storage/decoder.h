#pragma once

#include "storage/stored_variable.h"

#include <functional>

namespace s5l1b
{

/// Turns a variable's stored numbers into an array's values, by netCDF's conventions.
struct Decoder
{
    Type type = Type::Float32; ///< of the values
    std::optional<double> nodata;
    double unwritten = 0; ///< the value throughout a chunk that was never written
    std::function<void(const void *stored, std::size_t count, void *values)> decode;
    std::vector<double> fill_flags; ///< as in ArrayInfo
};

using Transform = std::function<double(double)>;

/// Floats of `type`: NaN for fill, missing and invalid values; the rest unpacked and then passed
/// through `transform`, if there is one.
Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform = {});

/// Signed integers of `type` with the stored bits. A value with more bits than that is an Error.
Decoder flag_decoder(const StoredVariable &variable, Type type);

/// The signed integer of `type` that has the low bits of `value`.
double wrap_to(Type type, double value);

} // namespace s5l1b
