#pragma once

#include "storage/stored_variable.h"

#include <functional>

namespace s5l1b
{

/// Turns a variable's stored numbers into an array's values, by netCDF's conventions.
struct Decoder
{
    Type type = Type::Float32; ///< of the values
    std::optional<Exact> nodata;
    Exact unwritten = 0; ///< the value throughout a chunk that was never written
    std::function<void(const void *stored, std::size_t count, void *values)> decode;
    std::vector<Exact> fills; ///< as in ArrayInfo
};

using Transform = std::function<double(double)>;

/// Numbers of any `type`, unpacked and then passed through `transform`, if there is one. Fill,
/// missing and invalid values are NaN, or for integers the nodata. A value that an integer can't
/// hold is an Error.
Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform = {},
                            bool heeds_valid_range = true);

/// Integers of `type` with the stored bits. A value with more bits than that is an Error.
Decoder flag_decoder(const StoredVariable &variable, Type type);

/// The integer of `type` that has the bits of `value`, which is of the type `from`.
Exact with_same_bits(Exact value, Type from, Type type);

} // namespace s5l1b
