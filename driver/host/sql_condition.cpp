#include "host/sql_condition.h"

#include "base/error.h"
#include "base/text.h"
#include "common/fields.h"

#include <ogr_swq.h>

#include <algorithm>
#include <cstring>

namespace s5l1b
{
namespace
{

/// Holds back GDAL's messages on this thread, and keeps the first error.
class SqlErrors
{
  public:
    /// Throws an Error if there was one, or else if `failed`.
    void raise_if(bool failed) const
    {
        if (failed || !first_.empty())
            throw Error(first_.empty() ? "GDAL can't parse it" : first_);
    }

    void forget() { first_.clear(); }

  private:
    static void CPL_STDCALL keep_first(CPLErr severity, CPLErrorNum, const char *message)
    {
        std::string &first = *static_cast<std::string *>(CPLGetErrorHandlerUserData());
        if (severity < CE_Failure || !first.empty())
            return;
        // A syntax error ends with a line that points at the place.
        std::vector<std::string> lines = split(message, '\n');
        if (lines.back() == "^")
            lines.pop_back();
        first = join(lines, " ");
        first.erase(first.find_last_not_of('.') + 1);
    }

    std::string first_;
    CPLErrorStateBackuper earlier_state_;
    CPLErrorHandlerPusher handler_{keep_first, &first_};
};

struct DefinitionRelease
{
    void operator()(OGRFeatureDefn *definition) const { definition->Release(); }
};

using Definition = std::unique_ptr<OGRFeatureDefn, DefinitionRelease>;

void collect_terms(swq_expr_node &node, std::vector<swq_expr_node *> &terms)
{
    const auto is_comparison = [](const swq_expr_node *part)
    { return part->eNodeType == SNT_OPERATION && part->field_type == SWQ_BOOLEAN; };
    if (is_comparison(&node) && node.nOperation == SWQ_AND &&
        std::all_of(node.papoSubExpr, node.papoSubExpr + node.nSubExprCount, is_comparison))
        for (int i = 0; i < node.nSubExprCount; ++i)
            collect_terms(*node.papoSubExpr[i], terms);
    else
        terms.push_back(&node);
}

void collect_names(const swq_expr_node &node, std::vector<std::string> &names)
{
    if (node.eNodeType == SNT_COLUMN)
        names.emplace_back(node.string_value);
    for (int i = 0; i < node.nSubExprCount; ++i)
        collect_names(*node.papoSubExpr[i], names);
}

/// The whole condition, or one of the terms that AND joins in it. A term is evaluated only where
/// its own fields change: GDAL prints and parses a time to compare it, and a scanline has just one.
class SqlTerm
{
  public:
    SqlTerm(OGRFeatureDefn &definition, const std::string &text)
    {
        const SqlErrors errors;
        errors.raise_if(query_.Compile(&definition, text.c_str()) != OGRERR_NONE);
        if (root().field_type != SWQ_BOOLEAN && !SWQ_IS_INTEGER(root().field_type))
            throw Error("it is a value and not a condition, so no pixel would meet it");
    }

    std::vector<swq_expr_node *> terms()
    {
        std::vector<swq_expr_node *> found;
        collect_terms(root(), found);
        return found;
    }

    void reduce_to(std::size_t number)
    {
        const std::unique_ptr<swq_expr_node> term(terms()[number]->Clone());
        std::swap(root().nOperation, term->nOperation);
        std::swap(root().nSubExprCount, term->nSubExprCount);
        std::swap(root().papoSubExpr, term->papoSubExpr);
    }

    std::vector<std::string> fields()
    {
        const CPLStringList names(query_.GetUsedFields());
        return {names.List(), names.List() + names.size()};
    }

    /// Changes nothing, so threads may share it.
    bool holds(OGRFeature &feature) { return query_.Evaluate(&feature) != 0; }

    std::vector<std::size_t> columns; ///< of its fields, among those of the condition

  private:
    swq_expr_node &root() { return *static_cast<swq_expr_node *>(query_.GetSWQExpr()); }

    OGRFeatureQuery query_;
};

class SqlCondition final : public Condition
{
  public:
    SqlCondition(const std::string &text, const FieldFinder &find)
        : definition_(new OGRFeatureDefn("footprints"))
    {
        constexpr std::size_t kMostTerms = 16;
        definition_->Reference();
        definition_->SetGeomType(wkbNone);
        define_fields(text, find);

        const std::size_t count = SqlTerm(*definition_, text).terms().size();
        const bool is_split = count > 1 && count <= kMostTerms;
        for (std::size_t number = 0; number < (is_split ? count : 1); ++number)
        {
            SqlTerm &term = *terms_.emplace_back(std::make_unique<SqlTerm>(*definition_, text));
            if (is_split)
                term.reduce_to(number);
            for (const std::string &name : term.fields())
                term.columns.push_back(column_of(name));
        }
        try_out();
    }

    std::vector<ArrayPtr> fields() const override { return fields_; }

    void apply(const std::vector<Bytes> &columns, std::size_t count,
               std::uint8_t *kept) const override
    {
        for (const std::unique_ptr<SqlTerm> &term : terms_)
            in_context("WHERE", [&] { apply_term(*term, columns, count, kept); });
    }

  private:
    void define_fields(const std::string &text, const FieldFinder &find)
    {
        // Only a whole query is parsed without its fields. A fault is left to the parse proper.
        const SqlErrors ignored;
        std::vector<std::string> names;
        if (swq_select query;
            query.preparse(("SELECT * FROM t WHERE " + text).c_str()) == CE_None &&
            query.where_expr != nullptr)
            collect_names(*query.where_expr, names);
        for (const std::string &name : names)
            if (const ArrayPtr array =
                    definition_->GetFieldIndex(name.c_str()) < 0 ? find(name) : nullptr)
                define_field(*definition_, name, fields_.emplace_back(array)->info());
    }

    std::size_t column_of(const std::string &name) const
    {
        const int index = definition_->GetFieldIndex(name.c_str());
        if (index < 0)
            throw Error(name + " is not a variable of the pixels");
        return static_cast<std::size_t>(index);
    }

    /// GDAL reads a date in the text only as it evaluates.
    void try_out() const
    {
        std::vector<Bytes> zeros;
        for (std::size_t column = 0; column < fields_.size(); ++column)
            std::memset(zeros.emplace_back(sizeof(std::uint64_t)).data(), 0, sizeof(std::uint64_t));
        for (const std::unique_ptr<SqlTerm> &term : terms_)
        {
            std::uint8_t kept = 1;
            apply_term(*term, zeros, 1, &kept);
        }
    }

    void apply_term(SqlTerm &term, const std::vector<Bytes> &columns, std::size_t count,
                    std::uint8_t *kept) const
    {
        SqlErrors errors;
        OGRFeature feature(definition_.get());
        std::optional<std::size_t> last; // the pixel whose values the feature has
        bool lacks_time = false;
        bool holds = false;
        for (std::size_t pixel = 0; pixel < count; ++pixel)
        {
            if (kept[pixel] == 0)
                continue;
            bool has_changed = !last;
            for (const std::size_t column : term.columns)
            {
                const int index = static_cast<int>(column);
                const ArrayInfo &array = fields_[column]->info();
                const std::size_t size = size_of(array.type);
                const std::byte *const values = columns[column].data();
                if (last && std::memcmp(values + *last * size, values + pixel * size, size) == 0)
                    continue;
                set_field(feature, index, array, values, pixel);
                has_changed = true;
                if (array.role == Role::Time)
                    lacks_time = feature.IsFieldNull(index);
            }
            last = pixel;
            if (has_changed)
                holds = term.holds(feature);
            kept[pixel] = holds ? 1 : 0;
            if (lacks_time) // GDAL 3.6 complains of a null time, and then rightly says no
                errors.forget();
            errors.raise_if(false);
        }
    }

    Definition definition_;
    std::vector<std::unique_ptr<SqlTerm>> terms_;
    std::vector<ArrayPtr> fields_;
};

} // namespace

std::shared_ptr<const Condition> sql_condition(const std::string &text, const FieldFinder &find)
{
    return std::make_shared<SqlCondition>(text, find);
}

} // namespace s5l1b
