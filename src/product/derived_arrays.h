#pragma once

#include "array/array.h"

// Each function takes the result's name, type and attributes in `info`, and sets its dimensions
// and block.
namespace s5l1b
{

/// (scanline, pixel): each scanline's value, repeated.
ArrayPtr repeat_along(ArrayInfo info, ArrayPtr per_scanline, const Dimension &pixels);

/// |measurement| x ratio, element by element.
ArrayPtr uncertainty(ArrayInfo info, ArrayPtr measurement, ArrayPtr ratio);

/// The Chebyshev series of each pixel's Float64 `coefficients`, at each of `channels`.
ArrayPtr polynomial(ArrayInfo info, ArrayPtr coefficients, const Dimension &channels);
/// The same with the terms added in quadrature.
ArrayPtr polynomial_error(ArrayInfo info, ArrayPtr coefficients, const Dimension &channels);

/// Coefficients from `preferred`, but from `fallback` for a pixel with a NaN in `deciding`.
ArrayPtr coefficients_with_fallback(ArrayPtr deciding, ArrayPtr preferred, ArrayPtr fallback);

/// A Float64 scalar added to each element of a Float64 array.
ArrayPtr add_scalar(ArrayInfo info, ArrayPtr array, ArrayPtr scalar);
/// The scalar array[1] - array[0]; NaN for an array of one element.
ArrayPtr first_difference(ArrayInfo info, ArrayPtr array);

/// Int32: each element's row-major position.
ArrayPtr positions(ArrayInfo info, std::vector<Dimension> dimensions);

} // namespace s5l1b
