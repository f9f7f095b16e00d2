#include "sql_condition.h"

#include "base/error.h"
#include "base/text.h"
#include "layers/fields.h"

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

class SqlCondition final : public Condition
{
  public:
    SqlCondition(const std::string &text, const std::vector<ArrayInfo> &fields)
        : definition_(new OGRFeatureDefn("footprints"))
    {
        definition_->Reference();
        definition_->SetGeomType(wkbNone);
        for (const ArrayInfo &field : fields)
            define_field(*definition_, field.name, field);
        const SqlErrors errors;
        errors.raise_if(query_.Compile(definition_.get(), text.c_str()) != OGRERR_NONE);

        const CPLStringList names(query_.GetUsedFields());
        for (int i = 0; i < names.size(); ++i)
        {
            const int index = definition_->GetFieldIndex(names[i]);
            if (index < 0)
                throw Error(std::string(names[i]) + " is not a variable of the pixels");
            used_.push_back({index, fields[static_cast<std::size_t>(index)]});
        }
        // GDAL reads a date in the text only as it evaluates.
        OGRFeature feature(definition_.get());
        const std::uint64_t zero = 0;
        for (const Field &field : used_)
            set_field(feature, field.index, field.array, reinterpret_cast<const std::byte *>(&zero),
                      0);
        query_.Evaluate(&feature);
        errors.raise_if(false);
    }

    std::vector<std::string> fields() const override
    {
        std::vector<std::string> names;
        names.reserve(used_.size());
        for (const Field &field : used_)
            names.push_back(field.array.name);
        return names;
    }

    void apply(const std::vector<Bytes> &columns, std::size_t count,
               std::uint8_t *kept) const override
    {
        const SqlErrors errors;
        OGRFeature feature(definition_.get());
        std::optional<std::size_t> last; // the pixel whose values the feature has
        bool holds = false;
        for (std::size_t pixel = 0; pixel < count; ++pixel)
        {
            if (kept[pixel] == 0)
                continue;
            bool has_changed = !last;
            for (std::size_t i = 0; i < used_.size(); ++i)
            {
                const std::size_t size = size_of(used_[i].array.type);
                const std::byte *const values = columns[i].data();
                if (last && std::memcmp(values + *last * size, values + pixel * size, size) == 0)
                    continue;
                set_field(feature, used_[i].index, used_[i].array, values, pixel);
                has_changed = true;
            }
            last = pixel;
            if (has_changed)
                holds = query_.Evaluate(&feature) != 0;
            kept[pixel] = holds ? 1 : 0;
        }
        in_context("WHERE", [&] { errors.raise_if(false); });
    }

  private:
    struct Field
    {
        int index;
        ArrayInfo array;
    };

    std::unique_ptr<OGRFeatureDefn, DefinitionRelease> definition_;
    mutable OGRFeatureQuery query_; ///< evaluating changes nothing in it
    std::vector<Field> used_;
};

} // namespace

std::shared_ptr<const Condition> sql_condition(const std::string &text,
                                               const std::vector<ArrayInfo> &fields)
{
    return std::make_shared<SqlCondition>(text, fields);
}

} // namespace s5l1b
