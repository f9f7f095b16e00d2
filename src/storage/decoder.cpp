#include "storage/decoder.h"

#include "base/error.h"
#include "base/text.h"
#include "base/vectorised.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace s5l1b
{
namespace
{

using DecodingLoop = decltype(Decoder::decode);

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// The number of values that an integer type has.
Exact value_count(Type type)
{
    return std::ldexp(1.0, static_cast<int>(8 * size_of(type)));
}

/// netCDF's fill for a variable without a _FillValue.
Exact default_fill(Type type)
{
    if (is_float(type))
        return 9.9692099683868690e+36;
    const int from_the_end = size_of(type) == sizeof(std::int64_t) ? 2 : 1;
    return is_signed(type) ? from_the_end - value_count(type) / 2
                           : value_count(type) - from_the_end;
}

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
DecodingLoop measurement_loop(Decoding unpack)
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

/// A fill that is too wide has all bits set, since its low bits may be those of a good flag.
Exact fill_as_flag(Exact fill, Type from, Type type)
{
    const bool fits = fill >= -value_count(type) / 2 && fill < value_count(type);
    return fits ? with_same_bits(fill, from, type) : with_same_bits(-1, type, type);
}

template <class Stored, class Word>
DecodingLoop flag_loop(const std::string &path, const std::vector<Exact> &fills, Word /*zero*/)
{
    if (sizeof(Stored) == sizeof(Word))
        return [](const void *stored, std::size_t count, void *values)
        { std::memcpy(values, stored, count * sizeof(Stored)); };
    return [path, fills](const void *stored, std::size_t count, void *values)
    {
        constexpr Exact kSpan = static_cast<Exact>(std::numeric_limits<Word>::max()) + 1;
        for (std::size_t i = 0; i < count; ++i)
        {
            const auto value = load<Stored>(stored, i);
            const bool fits = value >= -kSpan / 2 && value < kSpan;
            if (!fits && std::find(fills.begin(), fills.end(), value) == fills.end())
                throw Error(path + ": the flag " + format_number(value) + " has more than " +
                            format_number(8 * sizeof(Word)) + " bits");
            static_cast<Word *>(values)[i] = static_cast<Word>(
                fits ? static_cast<std::make_unsigned_t<Stored>>(value) : UINT64_MAX);
        }
    };
}

} // namespace

Encoding::Encoding(const StoredVariable &variable)
    : variable_(&variable), type_(variable.layout().type)
{
    if (to_lower(variable.text("_Unsigned")) != "true")
        return;
    for (const auto &[from, to] :
         {std::pair(Type::Int8, Type::UInt8), std::pair(Type::Int16, Type::UInt16),
          std::pair(Type::Int32, Type::UInt32), std::pair(Type::Int64, Type::UInt64)})
        if (type_ == from)
            type_ = to;
}

std::vector<Exact> Encoding::declared_fills() const
{
    std::vector<Exact> fills = numbers("_FillValue");
    for (const Exact value : numbers("missing_value"))
        fills.push_back(value);
    for (Exact &fill : fills)
        fill = as_stored(fill);
    if (!is_float(type_)) // no integer is NaN
        std::erase_if(fills, [](Exact fill) { return !std::isfinite(fill); });
    return fills;
}

std::vector<Exact> Encoding::fills() const
{
    std::vector<Exact> fills = declared_fills();
    // Read as unsigned, a signed type's default fill is a plain value from the middle of the range.
    if (variable_->attribute("_FillValue") == nullptr && type_ == variable_->layout().type)
        fills.push_back(as_stored(default_fill(type_)));
    return fills;
}

std::pair<double, double> Encoding::valid_range() const
{
    double low = single("valid_min").value_or(kAnyNumber.first);
    double high = single("valid_max").value_or(kAnyNumber.second);
    if (const std::vector<Exact> range = numbers("valid_range"); range.size() == 2)
    {
        low = static_cast<double>(range[0]);
        high = static_cast<double>(range[1]);
    }
    const auto is_float_limit = [&](const char *name)
    {
        const Attribute *const attribute = variable_->attribute(name);
        return attribute != nullptr && is_float(attribute->type);
    };
    // Float limits on packed integers are in the unpacked unit.
    if (!is_packed() || is_float(type_) ||
        std::ranges::none_of(std::array{"valid_min", "valid_max", "valid_range"}, is_float_limit))
        return {static_cast<double>(as_stored(low)), static_cast<double>(as_stored(high))};
    low = std::round((low - offset()) / scale());
    high = std::round((high - offset()) / scale());
    return {std::min(low, high), std::max(low, high)};
}

std::vector<Exact> Encoding::numbers(const char *name) const
{
    const Attribute *const attribute = variable_->attribute(name);
    if (attribute == nullptr)
        return {};
    if (!attribute->is_text())
        return attribute->numbers();
    if (to_lower(trim(attribute->texts[0])) == "nan")
        return {std::numeric_limits<Exact>::quiet_NaN()};
    if (const std::optional<double> number = parse_number(attribute->texts[0]))
        return {*number};
    throw Error(variable_->path() + ": its attribute " + name + " is not a number");
}

std::optional<double> Encoding::single(const char *name) const
{
    const std::vector<Exact> values = numbers(name);
    return values.empty() ? std::nullopt : std::optional(static_cast<double>(values[0]));
}

Exact Encoding::as_stored(Exact value) const
{
    if (type_ == Type::Float32 && std::abs(value) <= std::numeric_limits<float>::max())
        return static_cast<float>(value);
    const bool was_signed = type_ != variable_->layout().type;
    return was_signed && value < 0 ? value + value_count(type_) : value;
}

Exact with_same_bits(Exact value, Type from, Type type)
{
    const Exact span = value_count(type);
    if (!std::isfinite(value))
        return is_signed(type) ? -span / 2 : span - 1;
    if (value < 0 && size_of(from) < size_of(type)) // a sign bit is a flag like any other
        value += value_count(from);
    const Exact low_bits = std::floor(value - span * std::floor(value / span));
    return is_signed(type) && low_bits >= span / 2 ? low_bits - span : low_bits;
}

Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform,
                            bool heeds_valid_range)
{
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
    return {visit_type(encoding.type(), loop), kNaN, {}, kNaN};
}

Decoder flag_decoder(const StoredVariable &variable, Type type)
{
    const Encoding encoding(variable);
    const Type stored = encoding.type();
    const std::string &path = variable.path();
    if (is_float(stored))
        throw Error(path + ": it has the wrong type: flags must be integers");
    const std::vector<Exact> fills = encoding.fills();
    const auto loop = [&](auto zero) -> DecodingLoop
    {
        using Stored = decltype(zero);
        if constexpr (std::is_integral_v<Stored>)
            return visit_word(type,
                              [&](auto word) { return flag_loop<Stored>(path, fills, word); });
        return {};
    };
    Decoder decoder{visit_type(stored, loop), std::nullopt, {}};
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
