#include "host/sql/gdal_parts.h"

#include "base/error.h"
#include "base/text.h"
#include "storage/vsi_handle.h"

#include <cstdint>
#include <utility>

namespace s5l1b::sql
{
namespace
{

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
std::string with_large_integers_quoted(const std::string &condition)
{
    swq_parse_context lexer;
    lexer.pszInput = lexer.pszNext = lexer.pszLastValid = condition.c_str();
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
        std::uint64_t number = 0;
        const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), number);
        if (error == std::errc() && stop == word.data() + word.size() && number > INT64_MAX)
            text.append(" \"").append(word).append("\" ");
        else
            text += spaced;
    }
}

/// Newer versions of GDAL take a context.
template <class Operation>
Node value_of_operation(Operation &operation)
{
    if constexpr (!requires { operation.Evaluate(nullptr, nullptr); })
        return Node(operation.Evaluate(nullptr, nullptr, {}));
    else
        return Node(operation.Evaluate(nullptr, nullptr));
}

} // namespace

Node parse(const std::string &condition)
{
    // Only a whole query is parsed without its fields. The spaces keep its start out of the text
    // that a syntax error quotes.
    const std::string start = "SELECT * FROM t WHERE" + std::string(80, ' ');
    const HeldMessages messages;
    swq_select query;
    raise_if(messages,
             query.preparse((start + with_large_integers_quoted(condition)).c_str()) != CE_None ||
                 query.where_expr == nullptr || query.order_specs > 0 || query.limit >= 0 ||
                 query.offset > 0 || query.poOtherSelect != nullptr);
    return Node(std::exchange(query.where_expr, nullptr));
}

Node evaluate_constants(swq_expr_node &operation)
{
    const HeldMessages messages;
    swq_field_list no_fields{};
    raise_if(messages, operation.Check(&no_fields, FALSE, FALSE, nullptr) == SWQ_ERROR);
    Node value = value_of_operation(operation);
    raise_if(messages, !value);
    return value;
}

} // namespace s5l1b::sql
