#include "host/sql/sql.h"

#include "base/error.h"
#include "base/text.h"
#include "product/time_units.h"

#include <algorithm>
#include <cfloat>

namespace s5l1b::sql
{
namespace
{

constexpr Exact kMillisecondsInADay = 86'400'000;

/// ISO 8601, or with OGR's slashes. It is UTC unless it has an offset.
Exact parse_time(const std::string &text, Kind kind)
{
    std::string date(trim(text));
    std::ranges::replace(date, '/', '-');
    if (kind == Kind::TimeOfDay && date.find(':') <= 2)
        date.insert(0, "2020-01-01 ");
    const std::optional<double> seconds = s5l1b::parse_time(date);
    if (!seconds)
        throw Error("'" + abbreviated(text, 40) + "' is not a time, such as '" +
                    (kind == Kind::TimeOfDay ? "" : "2026-06-21T") + "12:00:20+02:00'");
    return std::round(*seconds * 1000);
}

Column as_time(Column operand, Kind kind)
{
    if (operand.is_number() && operand.kind != Kind::Null)
        throw Error("a number is no time; write one in quotes, as '2026-06-21T12:00:20'");
    if (operand.kind == Kind::TimeOfDay && kind != Kind::TimeOfDay)
        throw Error("a time of day has no date");
    for (std::size_t i = 0; operand.kind == Kind::Text && i < operand.numbers.size(); ++i)
        if (!std::isnan(operand.numbers[i]))
            operand.numbers[i] = parse_time(operand.texts[i], kind);
    const auto part_of = [kind](Exact time)
    {
        if (kind == Kind::Time)
            return time;
        const Exact midnight = std::floor(time / kMillisecondsInADay) * kMillisecondsInADay;
        return kind == Kind::Date ? midnight : time - midnight;
    };
    return each_number(kind, std::move(operand), part_of);
}

} // namespace

std::optional<Column> number_literal(std::string_view text)
{
    text = trim(text);
    const bool is_negative = text.starts_with("-");
    const char *const end = text.data() + text.size();
    std::uint64_t whole = 0;
    if (const auto [stop, error] = std::from_chars(text.data() + (is_negative ? 1 : 0), end, whole);
        error == std::errc() && stop == end)
        return Column{Kind::Integer, {(is_negative ? -1 : 1) * Exact(whole)}, true};
    if (const std::optional<double> real = parse_number(text))
        return Column{Kind::Real, {*real}, true};
    return std::nullopt;
}

void make_comparable(Columns &operands)
{
    if (const auto time = std::ranges::find_if(operands, &Column::is_time); time != operands.end())
    {
        const Kind kind = time->kind == Kind::TimeOfDay ? Kind::TimeOfDay : Kind::Time;
        for (Column &operand : operands)
            operand = as_time(std::move(operand), kind);
        return;
    }
    if (std::ranges::none_of(operands, [](const Column &operand)
                             { return operand.is_number() && operand.kind != Kind::Null; }))
        return;
    for (Column &operand : operands)
    {
        if (operand.kind != Kind::Text)
            continue;
        if (!operand.is_constant)
            throw Error("a text can't be compared with a number");
        const std::optional<Column> number = number_literal(operand.text(0));
        if (!number)
            throw Error("'" + abbreviated(operand.text(0), 40) + "' is not a number");
        operand = *number;
    }
}

Column in_precision_of(const Column &field, Column operand)
{
    // Beyond a float's range it would become 0 or infinite, and equal what it is not.
    if (field.kind == Kind::Single && operand.is_constant)
        if (const Exact size = std::abs(operand.numbers[0]);
            size >= FLT_TRUE_MIN && size < FLT_MAX * (1 + 0x1p-25L))
            operand.numbers[0] = static_cast<float>(static_cast<double>(operand.numbers[0]));
    return operand;
}

Column cast(swq_op op, const Columns &operands)
{
    if (!operands[1].is_constant || operands[1].kind != Kind::Text)
        throw Error("CAST needs the name of a type");
    const std::string type = to_lower(operands[1].text(0));
    Column operand = operands[0];
    for (const auto &[name, kind] :
         {std::pair("timestamp", Kind::Time), std::pair("date", Kind::Date),
          std::pair("time", Kind::TimeOfDay)})
        if (type == name)
            return as_time(std::move(operand), kind);
    if (type == "character")
        return by_gdal(Kind::Text, op, operands);

    const bool is_real = type == "float" || type == "numeric";
    if (!is_real && type != "integer" && type != "smallint" && type != "bigint" &&
        type != "boolean")
        throw Error("CAST has no type '" + abbreviated(type, 40) + "' for a pixel's value");
    if (!operand.is_number())
        operand = by_gdal(Kind::Real, op,
                          {operand, {Kind::Text, {0}, true, {is_real ? "float" : "bigint"}}});
    if (is_real)
        return each_number(operand.kind == Kind::Single ? Kind::Single : Kind::Real, operand,
                           [](Exact x) { return static_cast<double>(x); });
    return each_number(Kind::Integer, std::move(operand),
                       [is_truth = type == "boolean"](Exact x)
                       { return is_truth ? Exact(x != 0) : std::trunc(x); });
}

} // namespace s5l1b::sql
