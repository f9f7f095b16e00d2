#include "host/sql/conversions.h"

#include "base/error.h"
#include "base/text.h"
#include "host/sql/gdal_parts.h"
#include "product/time_units.h"

#include <algorithm>
#include <cfloat>
#include <climits>

namespace s5l1b::sql
{
namespace
{

constexpr Exact kMillisecondsInADay = 86'400'000;

Exact start_of_day(Exact time)
{
    return std::floor(time / kMillisecondsInADay) * kMillisecondsInADay;
}

/// A Time as one of the three kinds of time.
Exact part_of_time(Exact time, Kind kind)
{
    if (kind == Kind::TimeOfDay)
        return time - start_of_day(time);
    return kind == Kind::Date ? start_of_day(time) : time;
}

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
    return part_of_time(std::round(*seconds * 1000), kind);
}

/// As OGR prints a field.
std::string print_time(Exact time, Kind kind)
{
    const Exact seconds = std::floor(time / 1000);
    const auto milliseconds = static_cast<int>(time - seconds * 1000);
    const std::tm parts = calendar_at(static_cast<double>(seconds));
    std::string date =
        CPLSPrintf("%04d/%02d/%02d", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday);
    if (kind == Kind::Date)
        return date;
    std::string clock = CPLSPrintf("%02d:%02d:%02d", parts.tm_hour, parts.tm_min, parts.tm_sec);
    clock += milliseconds != 0 ? CPLSPrintf(".%03d", milliseconds) : "";
    return kind == Kind::TimeOfDay ? clock : date + " " + clock + "+00";
}

Expression as_time(const Expression &operand, Kind kind)
{
    if (operand.kind() == Kind::Text)
        return Expression::of(kind, {operand},
                              [kind](const Columns &values)
                              {
                                  Column result{values[0].numbers};
                                  for (std::size_t pixel = 0; pixel < result.size(); ++pixel)
                                      if (!std::isnan(result.numbers[pixel]))
                                          result.numbers[pixel] =
                                              parse_time(values[0].text(pixel), kind);
                                  return result;
                              });
    if (operand.kind() != Kind::Null && !operand.is_time())
        throw Error("a number is no time; write one in quotes, as '2026-06-21T12:00:20'");
    if (operand.kind() == Kind::TimeOfDay && kind != Kind::TimeOfDay)
        throw Error("a time of day has no date");
    return each_number(kind, operand, [kind](Exact time) { return part_of_time(time, kind); });
}

/// A constant for GDAL, which has no kind for a time or for the largest integers.
swq_expr_node *new_constant(Kind kind, const Column &column, std::size_t pixel)
{
    const Exact number = column.number(pixel);
    if (kind == Kind::Text)
        return new swq_expr_node(column.text(pixel).c_str());
    if (kind > Kind::Real)
        return new swq_expr_node(print_time(number, kind).c_str());
    if (kind != Kind::Integer || std::abs(number) >= 0x1p64L)
        return new swq_expr_node(static_cast<double>(number));
    if (std::abs(number) <= INT_MAX)
        return new swq_expr_node(static_cast<int>(number));
    if (std::abs(number) < 0x1p63L)
        return new swq_expr_node(static_cast<GIntBig>(number));
    const std::string digits = format_number(static_cast<std::uint64_t>(std::abs(number)));
    return new swq_expr_node(((number < 0 ? "-" : "") + digits).c_str());
}

} // namespace

std::optional<Expression> number_literal(std::string_view text)
{
    text = trim(text);
    const bool is_negative = text.starts_with("-");
    const char *const end = text.data() + text.size();
    std::uint64_t whole = 0;
    if (const auto [stop, error] = std::from_chars(text.data() + (is_negative ? 1 : 0), end, whole);
        error == std::errc() && stop == end)
        return Expression::constant(Kind::Integer, (is_negative ? -1 : 1) * Exact(whole));
    if (const std::optional<double> real = parse_number(text))
        return Expression::constant(Kind::Real, *real);
    return std::nullopt;
}

void make_comparable(Expressions &operands)
{
    if (const auto time = std::ranges::find_if(operands, &Expression::is_time);
        time != operands.end())
    {
        const bool is_of_day = time->kind() == Kind::TimeOfDay;
        for (Expression &operand : operands)
            operand = as_time(operand, is_of_day ? Kind::TimeOfDay : Kind::Time);
        return;
    }
    if (std::ranges::none_of(operands, [](const Expression &operand)
                             { return operand.is_number() && operand.kind() != Kind::Null; }))
        return;
    for (Expression &operand : operands)
    {
        if (operand.kind() != Kind::Text)
            continue;
        if (operand.value() == nullptr)
            throw Error("a text can't be compared with a number");
        const std::string text = operand.value()->text(0);
        const std::optional<Expression> number = number_literal(text);
        if (!number)
            throw Error("'" + abbreviated(text, 40) + "' is not a number");
        operand = *number;
    }
}

Expression in_precision_of(const Expression &field, const Expression &operand)
{
    if (field.kind() != Kind::Single || operand.value() == nullptr)
        return operand;
    // Beyond a float's range it would become 0 or infinite, and equal what it is not.
    const Exact size = std::abs(operand.value()->number(0));
    if (!(size >= FLT_TRUE_MIN && size < FLT_MAX * (1 + 0x1p-25L)))
        return operand;
    return Expression::constant(
        Kind::Real, static_cast<float>(static_cast<double>(operand.value()->number(0))));
}

Expression cast(Expressions operands)
{
    if (operands[1].value() == nullptr || operands[1].kind() != Kind::Text)
        throw Error("CAST needs the name of a type");
    const std::string type = to_lower(operands[1].value()->text(0));
    const Expression &operand = operands[0];
    for (const auto &[name, kind] :
         {std::pair("timestamp", Kind::Time), std::pair("date", Kind::Date),
          std::pair("time", Kind::TimeOfDay)})
        if (type == name)
            return as_time(operand, kind);
    if (type == "character")
        return by_gdal(Kind::Text, SWQ_CAST, std::move(operands));

    const bool is_real = type == "float" || type == "numeric";
    if (!is_real && type != "integer" && type != "smallint" && type != "bigint" &&
        type != "boolean")
        throw Error("CAST has no type '" + abbreviated(type, 40) + "' for a pixel's value");
    const Expression number =
        operand.is_number()
            ? operand
            : by_gdal(is_real ? Kind::Real : Kind::Integer, SWQ_CAST,
                      {operand, Expression::constant(is_real ? "float" : "bigint")});
    if (is_real)
        return each_number(number.kind() == Kind::Single ? Kind::Single : Kind::Real, number,
                           [](Exact x) { return static_cast<double>(x); });
    return each_number(Kind::Integer, number,
                       [is_truth = type == "boolean"](Exact x)
                       { return is_truth ? Exact(x != 0) : std::trunc(x); });
}

Column evaluated_by_gdal(swq_op op, const std::vector<Kind> &kinds, const Columns &operands)
{
    const std::size_t count = std::ranges::max_element(operands, {}, &Column::size)->size();
    Column result{std::vector(count, kNull), std::vector<std::string>(count)};
    for (std::size_t pixel = 0; pixel < count; ++pixel)
    {
        const auto is_null = [&](const Column &column) { return std::isnan(column.number(pixel)); };
        const auto is_as_before = [&](const Column &column)
        {
            return column.number(pixel) == column.number(pixel - 1) &&
                   (column.texts.empty() || column.text(pixel) == column.text(pixel - 1));
        };
        if (std::ranges::any_of(operands, is_null))
            continue;
        if (pixel > 0 && std::ranges::all_of(operands, is_as_before)) // as a scanline's time is
        {
            result.numbers[pixel] = result.numbers[pixel - 1];
            result.texts[pixel] = result.texts[pixel - 1];
            continue;
        }
        swq_expr_node call(op);
        for (std::size_t i = 0; i < operands.size(); ++i)
            call.PushSubExpression(new_constant(kinds[i], operands[i], pixel));
        const Node value = evaluate_constants(call);
        if (value->is_null != 0)
            continue;
        result.numbers[pixel] =
            value->field_type == SWQ_FLOAT ? Exact(value->float_value) : Exact(value->int_value);
        if (value->string_value != nullptr)
            result.texts[pixel] = value->string_value;
    }
    return result;
}

Expression by_gdal(Kind kind, swq_op op, Expressions operands)
{
    std::vector<Kind> kinds;
    Columns trial; // so that GDAL checks their kinds now
    for (const Expression &operand : operands)
    {
        kinds.push_back(operand.kind());
        trial.push_back(operand.value() != nullptr ? *operand.value() : Column{{0}, {""}});
    }
    evaluated_by_gdal(op, kinds, trial);
    return Expression::of(kind, std::move(operands),
                          [op, kinds](const Columns &values)
                          { return evaluated_by_gdal(op, kinds, values); });
}

} // namespace s5l1b::sql
