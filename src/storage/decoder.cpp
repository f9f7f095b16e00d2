#include "storage/decoder.h"

#include "base/error.h"
#include "base/text.h"
#include "base/vectorised.h"
#include "storage/encoding.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace s5l1b
{
namespace
{

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// A measurement's value from its stored number, in full generality.
struct Decoding
{
    std::vector<double> fills;
    std::pair<double, double> valid;
    double scale = 1;
    double offset = 0;
    Transform transform;

    double operator()(double stored) const
    {
        if (!(stored >= valid.first && stored <= valid.second) ||
            std::find(fills.begin(), fills.end(), stored) != fills.end())
            return kNaN;
        const double value = stored * scale + offset;
        return transform ? transform(value) : value;
    }
};

template <class Stored>
Stored load(const void *stored, std::size_t index)
{
    Stored value;
    std::memcpy(&value, static_cast<const std::byte *>(stored) + index * sizeof(value),
                sizeof(value));
    return value;
}

S5L1B_VECTORISED void mask_floats(const void *__restrict stored, std::size_t count, float fill,
                                  float low, float high, float *__restrict values)
{
    for (std::size_t i = 0; i < count; ++i)
    {
        const auto value = load<float>(stored, i);
        const float in_range = value < low ? NAN : value > high ? NAN : value;
        values[i] = value == fill ? NAN : in_range;
    }
}

template <class Value>
void look_up(const std::uint8_t *__restrict codes, std::size_t count, const Value *__restrict table,
             Value *__restrict values)
{
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i)
        values[i] = table[codes[i]];
}

template <class Stored, class Value>
decltype(Decoder::decode) measurement_loop(Decoding unpack)
{
    if constexpr (sizeof(Stored) == 1)
    {
        std::array<Value, 256> table{};
        for (std::size_t byte = 0; byte < table.size(); ++byte)
            table.at(byte) = static_cast<Value>(unpack(static_cast<Stored>(byte)));
        return [table](const void *stored, std::size_t count, void *values)
        {
            look_up(static_cast<const std::uint8_t *>(stored), count, table.data(),
                    static_cast<Value *>(values));
        };
    }
    if constexpr (std::is_same_v<Stored, float> && std::is_same_v<Value, float>)
        if (unpack.fills.size() == 1 && unpack.scale == 1 && unpack.offset == 0 &&
            !unpack.transform)
            return [fill = static_cast<float>(unpack.fills[0]),
                    low = static_cast<float>(unpack.valid.first),
                    high = static_cast<float>(unpack.valid.second)](const void *stored,
                                                                    std::size_t count, void *values)
            { mask_floats(stored, count, fill, low, high, static_cast<float *>(values)); };
    return [unpack = std::move(unpack)](const void *stored, std::size_t count, void *values)
    {
        for (std::size_t i = 0; i < count; ++i)
            static_cast<Value *>(values)[i] =
                static_cast<Value>(unpack(static_cast<double>(load<Stored>(stored, i))));
    };
}

/// Integers, by way of the doubles that `unpacked` gives.
template <class Integer>
decltype(Decoder::decode) rounding_loop(const std::string &path, Decoder unpacked, Integer nodata)
{
    return [path, decode = std::move(unpacked.decode), nodata](const void *stored,
                                                               std::size_t count, void *values)
    {
        const Buffer<double> numbers(count);
        decode(stored, count, numbers.data());
        for (std::size_t i = 0; i < count; ++i)
        {
            const Exact whole = std::round(numbers[i]);
            if (whole < std::numeric_limits<Integer>::min() ||
                whole > std::numeric_limits<Integer>::max())
                throw Error(path + ": the value " + format_number(numbers[i]) + " does not fit " +
                            format_number(8 * sizeof(Integer)) + " bits");
            static_cast<Integer *>(values)[i] =
                std::isnan(whole) ? nodata : static_cast<Integer>(whole);
        }
    };
}

bool fits_bits(Exact value, Type type)
{
    return value >= -span_of(type) / 2 && value < span_of(type);
}

/// A fill that is too wide has all bits set, since its low bits may be those of a good flag.
Exact fill_as_flag(Exact fill, Type from, Type type)
{
    return fits_bits(fill, type) ? with_same_bits(fill, from, type)
                                 : with_same_bits(-1, type, type);
}

template <class Stored>
decltype(Decoder::decode) flag_loop(const std::string &path, std::vector<Exact> fills, Type type)
{
    if (sizeof(Stored) == size_of(type))
        return [](const void *stored, std::size_t count, void *values)
        { std::memcpy(values, stored, count * sizeof(Stored)); };
    return
        [path, fills = std::move(fills), type](const void *stored, std::size_t count, void *values)
    {
        const Exact span = span_of(type);
        const Buffer<std::uint64_t> words(count);
        for (std::size_t i = 0; i < count; ++i)
        {
            const auto value = load<Stored>(stored, i);
            const bool fits = value >= -span / 2 && value < span;
            if (!fits && std::find(fills.begin(), fills.end(), value) == fills.end())
                throw Error(path + ": the flag " + format_number(value) + " has more than " +
                            format_number(8 * size_of(type)) + " bits");
            words[i] = fits ? static_cast<std::make_unsigned_t<Stored>>(value) : UINT64_MAX;
        }
        visit_type(type,
                   [&](auto zero)
                   {
                       using Flag = decltype(zero);
                       std::transform(words.begin(), words.end(), static_cast<Flag *>(values),
                                      [](std::uint64_t word) { return static_cast<Flag>(word); });
                   });
    };
}

} // namespace

Exact with_same_bits(Exact value, Type from, Type type)
{
    const Exact span = span_of(type);
    if (!std::isfinite(value))
        return is_signed(type) ? -span / 2 : span - 1;
    if (value < 0 && size_of(from) < size_of(type)) // a sign bit is a flag like any other
        value += span_of(from);
    const Exact low_bits = std::floor(value - span * std::floor(value / span));
    return is_signed(type) && low_bits >= span / 2 ? low_bits - span : low_bits;
}

Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform,
                            bool heeds_valid_range)
{
    if (!is_float(type))
    {
        Decoder unpacked = measurement_decoder(variable, Type::Float64, std::move(transform));
        const Exact nodata = default_fill(type);
        const auto loop = [&](auto zero) -> decltype(Decoder::decode)
        {
            using Integer = decltype(zero);
            if constexpr (std::is_integral_v<Integer>)
                return rounding_loop(variable.path(), unpacked, static_cast<Integer>(nodata));
            return {};
        };
        return {type, nodata, nodata, visit_type(type, loop), {}};
    }
    const Encoding encoding(variable);
    const std::vector<Exact> fills = encoding.fills();
    Decoding unpack{{fills.begin(), fills.end()},
                    heeds_valid_range ? encoding.valid_range() : Encoding::kAnyNumber,
                    encoding.scale(),
                    encoding.offset(),
                    std::move(transform)};
    unpack.fills.erase(std::unique(unpack.fills.begin(), unpack.fills.end()), unpack.fills.end());
    const auto loop = [&](auto zero)
    {
        using Stored = decltype(zero);
        return type == Type::Float32 ? measurement_loop<Stored, float>(unpack)
                                     : measurement_loop<Stored, double>(unpack);
    };
    return {type, kNaN, kNaN, visit_type(encoding.type(), loop), {}};
}

Decoder flag_decoder(const StoredVariable &variable, Type type)
{
    const Encoding encoding(variable);
    const Type stored = encoding.type();
    if (is_float(stored))
        throw Error(variable.path() + ": it has the wrong type: flags must be integers");
    const std::vector<Exact> fills = encoding.fills();
    const auto loop = [&](auto zero) -> decltype(Decoder::decode)
    {
        if constexpr (std::is_integral_v<decltype(zero)>)
            return flag_loop<decltype(zero)>(variable.path(), fills, type);
        return {};
    };
    Decoder decoder{type, std::nullopt, 0, visit_type(stored, loop), {}};
    for (const Exact fill : fills)
        decoder.fills.push_back(fill_as_flag(fill, stored, type));
    if (!encoding.declared_fills().empty())
        decoder.nodata = decoder.fills[0];
    const VariableLayout &layout = variable.layout();
    decoder.unwritten = decoder.nodata.value_or(
        fill_as_flag(layout.unwritten_value.value_or(default_fill(layout.type)), stored, type));
    return decoder;
}

} // namespace s5l1b
