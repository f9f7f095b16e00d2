#include "storage/encoding.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace s5l1b
{

Exact span_of(Type type)
{
    return std::ldexp(1.0, static_cast<int>(8 * size_of(type)));
}

Exact default_fill(Type type)
{
    if (is_float(type))
        return 9.9692099683868690e+36;
    const int from_the_end = size_of(type) == sizeof(std::int64_t) ? 2 : 1;
    return is_signed(type) ? from_the_end - span_of(type) / 2 : span_of(type) - from_the_end;
}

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
        std::tie(low, high) =
            std::pair(static_cast<double>(range[0]), static_cast<double>(range[1]));
    if (!limits_are_unpacked())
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

/// Float limits on packed integers are in the unpacked unit.
bool Encoding::limits_are_unpacked() const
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

Exact Encoding::as_stored(Exact value) const
{
    if (type_ == Type::Float32 && std::abs(value) <= std::numeric_limits<float>::max())
        return static_cast<float>(value);
    const bool was_signed = type_ != variable_->layout().type;
    return was_signed && value < 0 ? value + span_of(type_) : value;
}

} // namespace s5l1b
