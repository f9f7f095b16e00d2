#include "host/sql_condition.h"

#include "base/error.h"
#include "base/text.h"
#include "host/sql/conversions.h"
#include "host/sql/gdal_parts.h"
#include "host/sql/operations.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

using sql::Expression;
using sql::Kind;

constexpr std::size_t kMaxNestedOperations = 128;

Expression literal_of(const swq_expr_node &node)
{
    if (node.is_null != 0)
        return Expression::constant(Kind::Null, sql::kNull);
    if (node.field_type == SWQ_FLOAT)
        return Expression::constant(Kind::Real, node.float_value);
    if (node.field_type == SWQ_STRING)
        return Expression::constant(node.string_value);
    return Expression::constant(Kind::Integer, static_cast<Exact>(node.int_value));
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
            return literal_of(node);
        if (node.eNodeType == SNT_COLUMN)
            return named(node);
        if (depth == kMaxNestedOperations)
            throw Error("it is nested deeper than the limit of " +
                        format_number(kMaxNestedOperations) + " operations");
        sql::Expressions operands;
        for (const swq_expr_node *const operand : operands_of(node))
            operands.push_back(translate(*operand, depth + 1));
        return sql::operation(node.nOperation, std::move(operands));
    }

    Expression named(const swq_expr_node &node)
    {
        const std::string name =
            (node.table_name != nullptr ? node.table_name + std::string(".") : "") +
            node.string_value;
        if (const std::optional<Expression> number = sql::number_literal(name);
            number && number->value()->number(0) >= 0x1p63L)
            return *number;
        const auto position =
            static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
        if (position == names.size())
        {
            if (!fields.emplace_back(find(name)))
                throw Error('"' + name + "\" not recognised as an available field");
            names.push_back(name);
        }
        return Expression::field(position, fields[position]->info());
    }
};

} // namespace

Condition sql_condition(const std::string &text, const FieldFinder &find)
{
    Translator translator{find};
    const Expression root = translator.translate(*sql::parse(text), 0);
    if (root.kind() != Kind::Integer)
        throw Error("it is a value and not a condition, so no pixel would meet it");
    const auto apply = [root](const std::vector<Bytes> &columns, std::span<std::uint8_t> kept)
    {
        const sql::Column truths =
            in_context("WHERE", [&] { return root.evaluate(columns, kept.size()); });
        for (std::size_t pixel = 0; pixel < kept.size(); ++pixel)
            if (!std::islessgreater(truths.number(pixel), 0)) // false or null
                kept[pixel] = 0;
    };
    return {std::move(translator.fields), apply};
}

} // namespace s5l1b
