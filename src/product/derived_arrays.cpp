#include "product/derived_arrays.h"

#include "array/vectorised.h"
#include "product/chebyshev.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

ArrayInfo shaped_like(ArrayInfo info, const Array &source)
{
    info.dimensions = source.info().dimensions;
    info.block = source.info().block;
    info.piece = source.info().piece;
    return info;
}

/// All terms of the pixels in `window`.
Buffer<double> terms_of(const Array &coefficients, const Window &window, const ReadContext &context)
{
    const Range terms{0, coefficients.info().dimensions[2].size, 1};
    return coefficients.values<double>({window[0], window[1], terms}, context);
}

S5L1B_VECTORISED void scale_magnitudes(float *__restrict values, const float *__restrict factors,
                                       std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i)
        values[i] = std::abs(values[i]) * factors[i];
}

using Evaluate = void (ChebyshevBasis::*)(const double *, const Range &, float *) const;

ArrayPtr evaluated(ArrayInfo info, ArrayPtr coefficients, const Dimension &channels,
                   Evaluate evaluate)
{
    info.dimensions = coefficients->info().dimensions;
    ChebyshevBasis basis(info.dimensions[2].size, channels.size);
    info.dimensions[2] = channels;
    info.set_block(shrink_to({1, info.dimensions[1].size, channels.size}, 1 << 20));
    return computed_array(
        std::move(info),
        [coefficients = std::move(coefficients), basis = std::move(basis),
         evaluate](const Window &window, void *values, const ReadContext &context)
        {
            const Buffer<double> terms = terms_of(*coefficients, window, context);
            for (std::size_t pixel = 0; pixel < window[0].count * window[1].count; ++pixel)
                (basis.*evaluate)(&terms[pixel * basis.terms()], window[2],
                                  static_cast<float *>(values) + pixel * window[2].count);
        });
}

} // namespace

ArrayPtr repeat_along(ArrayInfo info, ArrayPtr per_scanline, const Dimension &pixels)
{
    info.dimensions = {per_scanline->info().dimensions[0], pixels};
    info.set_block({per_scanline->info().block[0], pixels.size});
    return computed_array(std::move(info),
                          [source = std::move(per_scanline)](const Window &window, void *values,
                                                             const ReadContext &context)
                          {
                              const Type type = source->info().type;
                              const Bytes column(window[0].count * size_of(type));
                              const Target in_column =
                                  Target::dense(column.data(), {window[0].count}, type);
                              source->read({window[0]}, in_column, context);
                              const Shape shape = shape_of(window);
                              copy_strided(column.data(), type, {in_column.strides[0], 0}, shape,
                                           Target::dense(values, shape, type));
                          });
}

ArrayPtr uncertainty(ArrayInfo info, ArrayPtr measurement, ArrayPtr ratio)
{
    info = shaped_like(std::move(info), *measurement);
    return computed_array(
        std::move(info),
        [measurement = std::move(measurement),
         ratio = std::move(ratio)](const Window &window, void *values, const ReadContext &context)
        {
            measurement->read(window, Target::dense(values, shape_of(window), Type::Float32),
                              context);
            const Buffer<float> factors = ratio->values<float>(window, context);
            scale_magnitudes(static_cast<float *>(values), factors.data(), factors.size());
        });
}

ArrayPtr polynomial(ArrayInfo info, ArrayPtr coefficients, const Dimension &channels)
{
    return evaluated(std::move(info), std::move(coefficients), channels, &ChebyshevBasis::series);
}

ArrayPtr polynomial_error(ArrayInfo info, ArrayPtr coefficients, const Dimension &channels)
{
    return evaluated(std::move(info), std::move(coefficients), channels,
                     &ChebyshevBasis::root_sum_square);
}

ArrayPtr coefficients_with_fallback(ArrayPtr deciding, ArrayPtr preferred, ArrayPtr fallback)
{
    ArrayInfo info = preferred->info();
    std::size_t &terms = info.dimensions[2].size;
    terms = std::max(terms, fallback->info().dimensions[2].size);
    info.set_block({info.block[0], info.block[1], terms});
    return computed_array(
        std::move(info),
        [deciding = std::move(deciding), preferred = std::move(preferred),
         fallback = std::move(fallback)](const Window &window, void *values,
                                         const ReadContext &context)
        {
            const std::size_t pixels = window[0].count * window[1].count;
            const Buffer<double> decisive = terms_of(*deciding, window, context);
            const Buffer<double> first = terms_of(*preferred, window, context);
            const Buffer<double> second = terms_of(*fallback, window, context);
            auto *result = static_cast<double *>(values);
            for (std::size_t pixel = 0; pixel < pixels; ++pixel)
            {
                const std::size_t checked = decisive.size() / pixels;
                const double *const own = &decisive[pixel * checked];
                const bool lacks =
                    std::any_of(own, own + checked, [](double term) { return std::isnan(term); });
                const Buffer<double> &chosen = lacks ? second : first;
                const std::size_t length = chosen.size() / pixels;
                for (std::size_t i = 0; i < window[2].count; ++i)
                    *result++ =
                        window[2].at(i) < length ? chosen[pixel * length + window[2].at(i)] : 0;
            }
        });
}

ArrayPtr add_scalar(ArrayInfo info, ArrayPtr array, ArrayPtr scalar)
{
    info = shaped_like(std::move(info), *array);
    return computed_array(std::move(info),
                          [array = std::move(array), scalar = std::move(scalar)](
                              const Window &window, void *values, const ReadContext &context)
                          {
                              const double addend = scalar->values<double>({}, context)[0];
                              auto *sum = static_cast<double *>(values);
                              for (const double value : array->values<double>(window, context))
                                  *sum++ = addend + value;
                          });
}

ArrayPtr first_difference(ArrayInfo info, ArrayPtr array)
{
    return computed_array(
        std::move(info),
        [array = std::move(array)](const Window &, void *value, const ReadContext &context)
        {
            double difference = NAN;
            if (array->info().dimensions[0].size > 1)
            {
                const Buffer<double> pair = array->values<double>({{0, 2, 1}}, context);
                difference = pair[1] - pair[0];
            }
            *static_cast<double *>(value) = difference;
        });
}

ArrayPtr positions(ArrayInfo info, std::vector<Dimension> dimensions)
{
    info.type = Type::Int32;
    info.dimensions = std::move(dimensions);
    const std::size_t width = info.dimensions.back().size;
    info.set_block(info.dimensions.size() == 1 ? Shape{width} : Shape{1, width});
    return computed_array(std::move(info),
                          [width](const Window &window, void *values, const ReadContext &)
                          {
                              const Range rows = window.size() == 1 ? Range{} : window[0];
                              const Range &columns = window.back();
                              auto *position = static_cast<std::int32_t *>(values);
                              for (std::size_t row = 0; row < rows.count; ++row)
                                  for (std::size_t column = 0; column < columns.count; ++column)
                                      *position++ = static_cast<std::int32_t>(rows.at(row) * width +
                                                                              columns.at(column));
                          });
}

} // namespace s5l1b
