#include "host/sql/sql.h"

#include "base/error.h"
#include "base/mapped.h"
#include "base/text.h"
#include "product/time_units.h"
#include "storage/vsi_handle.h"

#include <algorithm>
#include <climits>
#include <utility>

// What a condition takes from GDAL's OGR SQL: the parser, and the operations on texts.
namespace s5l1b::sql
{
namespace
{

using Node = std::unique_ptr<swq_expr_node>;

/// Throws an Error if GDAL has reported one, or else if `failed`.
void raise_if(const HeldMessages &messages, bool failed)
{
    if (messages.has_failure())
    {
        // A syntax error ends with a line that points at the place.
        std::vector<std::string> lines = split(messages.first_failure(), '\n');
        if (lines.back() == "^")
            lines.pop_back();
        const std::string text = join(lines, " ");
        throw Error(text.substr(0, text.find_last_not_of('.') + 1));
    }
    if (failed)
        throw Error("it is not a condition in OGR SQL");
}

/// GDAL would round them to doubles.
std::string with_large_integers_quoted(const std::string &where)
{
    swq_parse_context lexer;
    lexer.pszInput = lexer.pszNext = lexer.pszLastValid = where.c_str();
    std::string text;
    for (const char *start = lexer.pszNext;; start = lexer.pszNext)
    {
        swq_expr_node *value = nullptr;
        const int token = swqlex(&value, &lexer);
        const Node owner(value);
        if (token <= 0 || lexer.pszNext == start)
            return text + start;
        const std::string_view spaced(start, lexer.pszNext);
        const std::string_view word = trim(spaced);
        if (const std::optional<Column> number = number_literal(word);
            number && number->kind == Kind::Integer && number->number(0) > INT64_MAX)
            text.append(" \"").append(word).append("\" ");
        else
            text += spaced;
    }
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

/// A constant for GDAL, which has no kind for a time or for the largest integers.
swq_expr_node *new_constant(const Column &column, std::size_t pixel)
{
    const Exact number = column.number(pixel);
    if (column.kind == Kind::Text)
        return new swq_expr_node(column.text(pixel).c_str());
    if (column.is_time())
        return new swq_expr_node(print_time(number, column.kind).c_str());
    if (column.kind != Kind::Integer || std::abs(number) >= 0x1p64L)
        return new swq_expr_node(static_cast<double>(number));
    if (std::abs(number) <= INT_MAX)
        return new swq_expr_node(static_cast<int>(number));
    if (std::abs(number) < 0x1p63L)
        return new swq_expr_node(static_cast<GIntBig>(number));
    const std::string digits = format_number(static_cast<std::uint64_t>(std::abs(number)));
    return new swq_expr_node(((number < 0 ? "-" : "") + digits).c_str());
}

/// Of an operation on constants.
template <class Call>
Node value_of(Call &call)
{
    const HeldMessages messages;
    swq_field_list no_fields{};
    raise_if(messages, call.Check(&no_fields, FALSE, FALSE, nullptr) == SWQ_ERROR);
    Node value;
    if constexpr (requires { call.Evaluate(nullptr, nullptr); })
        value.reset(call.Evaluate(nullptr, nullptr));
    else // newer versions of GDAL take a context
        value.reset(call.Evaluate(nullptr, nullptr, {}));
    raise_if(messages, !value);
    return value;
}

} // namespace

Node parse(const std::string &where)
{
    // Only a whole query is parsed without its fields. The spaces keep its start out of the text
    // that a syntax error quotes.
    const std::string start = "SELECT * FROM t WHERE" + std::string(80, ' ');
    const HeldMessages messages;
    swq_select query;
    raise_if(messages,
             query.preparse((start + with_large_integers_quoted(where)).c_str()) != CE_None ||
                 query.where_expr == nullptr || query.order_specs > 0 || query.limit >= 0 ||
                 query.offset > 0 || query.poOtherSelect != nullptr);
    return Node(std::exchange(query.where_expr, nullptr));
}

Column by_gdal(Kind kind, swq_op op, const Columns &operands)
{
    const auto varying = std::ranges::find(operands, false, &Column::is_constant);
    const std::size_t count = varying != operands.end() ? varying->numbers.size() : 1;
    const auto as_constant = [](const Column &column) {
        return column.is_constant ? column : Column{column.kind, {0}, true, {""}};
    };
    if (count == 0) // GDAL checks kinds only of values
        by_gdal(kind, op, mapped(operands, as_constant));

    Column result{kind, std::vector(count, kNull), varying == operands.end(),
                  std::vector<std::string>(count)};
    for (std::size_t pixel = 0; pixel < count; ++pixel)
    {
        const auto is_null = [&](const Column &column) { return std::isnan(column.number(pixel)); };
        const auto is_as_before = [&](const Column &column)
        {
            return column.number(pixel) == column.number(pixel - 1) &&
                   (column.kind != Kind::Text || column.text(pixel) == column.text(pixel - 1));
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
        for (const Column &operand : operands)
            call.PushSubExpression(new_constant(operand, pixel));
        const Node value = value_of(call);
        if (value->is_null != 0)
            continue;
        result.numbers[pixel] =
            value->field_type == SWQ_FLOAT ? Exact(value->float_value) : Exact(value->int_value);
        if (value->string_value != nullptr)
            result.texts[pixel] = value->string_value;
    }
    return result;
}

} // namespace s5l1b::sql
