#include "host/sql/sql.h"

#include "base/error.h"
#include "base/text.h"
#include "common/transfer.h"

#include <algorithm>

namespace s5l1b::sql
{
namespace
{

using Fields = std::vector<Bytes>;

constexpr std::size_t kMaxNestedOperations = 128;

/// A part of a condition. Threads may share it.
struct Expression
{
    Column value; ///< of a constant, or else for no pixels
    std::function<Column(const Fields &, std::size_t)> compute = {};

    /// `fields` has `count` values of each, in its own type.
    Column evaluate(const Fields &fields, std::size_t count) const
    {
        return value.is_constant ? value : compute(fields, count);
    }
};

Column literal_of(const swq_expr_node &node)
{
    if (node.is_null != 0)
        return {Kind::Null, {kNull}, true};
    if (node.field_type == SWQ_FLOAT)
        return {Kind::Real, {node.float_value}, true};
    if (node.field_type == SWQ_STRING)
        return {Kind::Text, {0}, true, {node.string_value}};
    return {Kind::Integer, {static_cast<Exact>(node.int_value)}, true};
}

Kind kind_of(const ArrayInfo &array)
{
    if (array.role == Role::Time)
        return Kind::Time;
    if (!is_float(array.type))
        return Kind::Integer;
    return array.type == Type::Float32 ? Kind::Single : Kind::Real;
}

Column column_of(const ArrayInfo &array, const void *values, std::size_t count)
{
    Column column{kind_of(array), {}};
    visit_type(array.type,
               [&](auto zero)
               {
                   const auto *const first = static_cast<const decltype(zero) *>(values);
                   column.numbers.assign(first, first + count);
               });
    if (!is_float(array.type) && array.nodata)
        std::ranges::replace(column.numbers, *array.nodata, kNull);
    if (array.role == Role::Time)
        for (Exact &number : column.numbers)
            number = ogr_milliseconds(static_cast<double>(number));
    return column;
}

/// It is tried at once, so that its faults show when the dataset is opened.
Expression applied(swq_op op, std::vector<Expression> operands)
{
    Columns values = mapped(operands, &Expression::value);
    const Column value = operation(op, values);
    // Literals keep what it has made of them, and a list of numbers or times is sorted once.
    for (std::size_t i = 0; i < operands.size(); ++i)
        if (values[i].is_constant)
            operands[i].value = values[i];
    if (op == SWQ_IN && operands[0].value.kind != Kind::Text)
        if (auto test = membership(values))
            return {value, [test = std::move(test),
                            left = std::move(operands[0])](const Fields &fields, std::size_t count)
                    { return test(left.evaluate(fields, count)); }};
    return {value, [op, operands = std::move(operands)](const Fields &fields, std::size_t count)
            {
                Columns columns = mapped(operands, [&](const Expression &operand)
                                         { return operand.evaluate(fields, count); });
                return operation(op, columns);
            }};
}

/// A chain of ANDs or of ORs counts as one operation, however long it is.
std::vector<const swq_expr_node *> operands_of(const swq_expr_node &node)
{
    const bool may_chain = node.nOperation == SWQ_AND || node.nOperation == SWQ_OR;
    std::vector<const swq_expr_node *> operands;
    std::vector<const swq_expr_node *> pending{&node};
    while (!pending.empty())
    {
        const swq_expr_node *const next = pending.back();
        pending.pop_back();
        if (next == &node ||
            (may_chain && next->eNodeType == SNT_OPERATION && next->nOperation == node.nOperation))
            for (int i = next->nSubExprCount; i > 0; --i)
                pending.push_back(next->papoSubExpr[i - 1]);
        else
            operands.push_back(next);
    }
    return operands;
}

/// Makes an expression of GDAL's tree, and notes the fields that it names.
struct Translator
{
    const FieldFinder &find;
    std::vector<std::string> names = {}; ///< of the fields, as they are written
    std::vector<ArrayPtr> fields = {};

    Expression translate(const swq_expr_node &node, std::size_t depth)
    {
        if (node.eNodeType == SNT_CONSTANT)
            return {literal_of(node)};
        if (node.eNodeType == SNT_COLUMN)
            return named(node);
        if (depth == kMaxNestedOperations)
            throw Error("it is nested deeper than the limit of " +
                        format_number(kMaxNestedOperations) + " operations");
        std::vector<Expression> operands;
        for (const swq_expr_node *const operand : operands_of(node))
            operands.push_back(translate(*operand, depth + 1));
        return applied(node.nOperation, std::move(operands));
    }

    Expression named(const swq_expr_node &node)
    {
        const std::string name =
            (node.table_name != nullptr ? node.table_name + std::string(".") : "") +
            node.string_value;
        if (const std::optional<Column> number = number_literal(name);
            number && number->number(0) >= 0x1p63L)
            return {*number};
        const auto position =
            static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
        if (position == names.size())
        {
            if (!fields.emplace_back(find(name)))
                throw Error('"' + name + "\" not recognised as an available field");
            names.push_back(name);
        }
        return {column_of(fields[position]->info(), nullptr, 0),
                [position, array = fields[position]->info()](const Fields &all, std::size_t count)
                { return column_of(array, all[position].data(), count); }};
    }
};

} // namespace

Condition condition(const std::string &text, const FieldFinder &find)
{
    Translator translator{find};
    Expression root = translator.translate(*parse(text), 0);
    if (root.value.kind != Kind::Integer)
        throw Error("it is a value and not a condition, so no pixel would meet it");
    auto apply = [root = std::move(root)](const Fields &columns, std::span<std::uint8_t> kept)
    {
        const Column truths =
            in_context("WHERE", [&] { return root.evaluate(columns, kept.size()); });
        for (std::size_t pixel = 0; pixel < kept.size(); ++pixel)
            if (!std::islessgreater(truths.number(pixel), 0)) // false or null
                kept[pixel] = 0;
    };
    return {std::move(translator.fields), std::move(apply)};
}

} // namespace s5l1b::sql
