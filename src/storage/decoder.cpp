#include "storage/decoder.h"

#include "array/error.h"
#include "array/text.h"
#include "array/vectorised.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace s5l1b
{
namespace
{

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double span_of(Type type)
{
    return std::ldexp(1.0, static_cast<int>(8 * size_of(type)));
}

/// netCDF's fill for a variable without a _FillValue.
double default_fill(Type type)
{
    if (is_float(type))
        return 9.9692099683868690e+36;
    const bool is_signed =
        visit_type(type, [](auto zero) { return std::is_signed_v<decltype(zero)>; });
    return is_signed ? 1 - span_of(type) / 2 : span_of(type) - 1;
}

/// What a variable's attributes say of its stored numbers.
class Encoding
{
  public:
    explicit Encoding(const StoredVariable &variable)
        : variable_(&variable), type_(variable.layout().type)
    {
        if (to_lower(variable.text("_Unsigned")) != "true")
            return;
        for (const auto &[from, to] :
             {std::pair(Type::Int8, Type::UInt8), std::pair(Type::Int16, Type::UInt16),
              std::pair(Type::Int32, Type::UInt32)})
            if (type_ == from)
                type_ = to;
    }

    Type type() const { return type_; }
    double scale() const { return single("scale_factor").value_or(1); }
    double offset() const { return single("add_offset").value_or(0); }
    bool is_packed() const { return scale() != 1 || offset() != 0; }

    /// _FillValue, then the missing_values.
    std::vector<double> declared_fills() const
    {
        std::vector<double> fills = numbers("_FillValue");
        for (const double value : numbers("missing_value"))
            fills.push_back(value);
        for (double &fill : fills)
            fill = as_stored(fill);
        return fills;
    }

    std::vector<double> fills() const
    {
        std::vector<double> fills = declared_fills();
        if (variable_->attribute("_FillValue") == nullptr)
            fills.push_back(as_stored(default_fill(variable_->layout().type)));
        return fills;
    }

    /// The lowest and the highest valid stored number.
    std::pair<double, double> valid_range() const
    {
        double low = single("valid_min").value_or(-kInfinity);
        double high = single("valid_max").value_or(kInfinity);
        if (const std::vector<double> range = numbers("valid_range"); range.size() == 2)
            std::tie(low, high) = std::pair(range[0], range[1]);
        if (!limits_are_unpacked())
            return {as_stored(low), as_stored(high)};
        low = std::round((low - offset()) / scale());
        high = std::round((high - offset()) / scale());
        return {std::min(low, high), std::max(low, high)};
    }

  private:
    std::vector<double> numbers(const char *name) const
    {
        const Attribute *const attribute = variable_->attribute(name);
        if (attribute == nullptr)
            return {};
        if (!attribute->is_text())
            return attribute->numbers();
        if (to_lower(trim(attribute->texts[0])) == "nan")
            return {kNaN};
        if (const std::optional<double> number = parse_number(attribute->texts[0]))
            return {*number};
        throw Error(variable_->path() + ": its attribute " + name + " is not a number");
    }

    std::optional<double> single(const char *name) const
    {
        const std::vector<double> values = numbers(name);
        return values.empty() ? std::nullopt : std::optional(values[0]);
    }

    /// Float limits on packed integers are in the unpacked unit.
    bool limits_are_unpacked() const
    {
        const auto is_float_attribute = [&](const char *name)
        {
            const Attribute *const attribute = variable_->attribute(name);
            return attribute != nullptr && is_float(attribute->type);
        };
        return is_packed() && !is_float(type_) &&
               (is_float_attribute("valid_min") || is_float_attribute("valid_max") ||
                is_float_attribute("valid_range"));
    }

    /// An attribute's number as it compares with the stored ones.
    double as_stored(double value) const
    {
        if (type_ == Type::Float32 && std::abs(value) <= std::numeric_limits<float>::max())
            return static_cast<float>(value);
        const bool was_signed = type_ != variable_->layout().type;
        return was_signed && value < 0 ? value + span_of(type_) : value;
    }

    const StoredVariable *variable_;
    Type type_;
};

/// A measurement's value from its stored number, in full generality.
struct Unpacking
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
decltype(Decoder::decode) measurement_loop(Unpacking unpack)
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
double as_flag(Type type, double fill)
{
    return fill >= -span_of(type) / 2 && fill < span_of(type) ? wrap_to(type, fill) : -1;
}

template <class Stored, class Flag>
decltype(Decoder::decode) flag_loop(const std::string &path, const std::vector<double> &fills)
{
    if constexpr (sizeof(Stored) == sizeof(Flag))
        return [](const void *stored, std::size_t count, void *values)
        { std::memcpy(values, stored, count * sizeof(Flag)); };
    return [path, fills](const void *stored, std::size_t count, void *values)
    {
        for (std::size_t i = 0; i < count; ++i)
        {
            const auto value = static_cast<double>(load<Stored>(stored, i));
            const bool fits = value >= std::numeric_limits<Flag>::min() &&
                              value <= std::numeric_limits<std::make_unsigned_t<Flag>>::max();
            if (!fits && std::find(fills.begin(), fills.end(), value) == fills.end())
                throw Error(path + ": the flag " + format_number(value) + " has more than " +
                            format_number(8 * sizeof(Flag)) + " bits");
            static_cast<Flag *>(values)[i] =
                static_cast<Flag>(fits ? static_cast<std::int32_t>(value) : -1);
        }
    };
}

} // namespace

double wrap_to(Type type, double value)
{
    const double span = span_of(type);
    const double low_bits = value - span * std::floor(value / span);
    if (!std::isfinite(low_bits))
        return -span / 2;
    return std::floor(low_bits < span / 2 ? low_bits : low_bits - span);
}

Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform)
{
    const Encoding encoding(variable);
    Unpacking unpack{encoding.fills(), encoding.valid_range(), encoding.scale(), encoding.offset(),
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
    if (is_float(encoding.type()))
        throw Error(variable.path() + ": it has the wrong type: flags must be integers");
    const std::vector<double> fills = encoding.fills();
    const auto loop = [&](auto zero)
    {
        using Stored = decltype(zero);
        return type == Type::Int8 ? flag_loop<Stored, std::int8_t>(variable.path(), fills)
                                  : flag_loop<Stored, std::int16_t>(variable.path(), fills);
    };
    Decoder decoder{type, std::nullopt, 0, visit_type(encoding.type(), loop), {}};
    for (const double fill : fills)
        decoder.fill_flags.push_back(as_flag(type, fill));
    if (!encoding.declared_fills().empty())
        decoder.nodata = decoder.fill_flags[0];
    decoder.unwritten = decoder.nodata.value_or(
        as_flag(type, variable.layout().unwritten_value.value_or(fills.at(0))));
    return decoder;
}

} // namespace s5l1b
