#include "array/chebyshev.h"

#include "base/vectorised.h"

#include <cmath>

namespace s5l1b
{
namespace
{

constexpr std::size_t kUsualTerms = 4;

/// results[k] = finish(sum of term(a_i T_i)), for the channels whose T_0 starts at `basis`.
template <class Term, class Finish>
S5L1B_VECTORISED void sum_terms(const double *__restrict a, std::size_t terms,
                                const double *__restrict basis, std::size_t basis_stride,
                                Range channels, float *__restrict results, Term term, Finish finish)
{
    const auto sum_at = [&](std::size_t channel, std::size_t count)
    {
        double sum = 0;
        for (std::size_t i = 0; i < count; ++i)
            sum += term(a[i] * basis[i * basis_stride + channel]);
        return static_cast<float>(finish(sum));
    };
    if (terms == kUsualTerms && channels.step == 1) // constants that let the compiler vectorise
        for (std::size_t k = 0; k < channels.count; ++k)
            results[k] = sum_at(channels.start + k, kUsualTerms);
    else
        for (std::size_t k = 0; k < channels.count; ++k)
            results[k] = sum_at(channels.at(k), terms);
}

} // namespace

ChebyshevBasis::ChebyshevBasis(std::size_t terms, std::size_t channels)
    : terms_(terms), channels_(channels), values_(terms * channels, 1.0)
{
    for (std::size_t k = 0; k < channels; ++k)
    {
        const double x = 2.0 * static_cast<double>(k) / static_cast<double>(channels - 1) - 1;
        const auto value = [&](std::size_t i) -> double & { return values_[i * channels + k]; };
        for (std::size_t i = 1; i < terms; ++i)
            value(i) = i == 1 ? x : 2 * x * value(i - 1) - value(i - 2);
    }
}

void ChebyshevBasis::series(const double *a, const Range &channels, float *results) const
{
    const auto same = [](double value) { return value; };
    sum_terms(a, terms_, values_.data(), channels_, channels, results, same, same);
}

void ChebyshevBasis::root_sum_square(const double *s, const Range &channels, float *results) const
{
    sum_terms(
        s, terms_, values_.data(), channels_, channels, results,
        [](double value) { return value * value; }, [](double sum) { return std::sqrt(sum); });
}

} // namespace s5l1b
