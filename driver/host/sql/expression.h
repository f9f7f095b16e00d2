#pragma once

#include "array/array.h"

#include <cmath>

namespace s5l1b::sql
{

/// Any but Text is held as a number.
enum class Kind
{
    Null,    ///< the literal, which suits any other
    Integer, ///< also a truth, as 1 or 0
    Single,  ///< a Float32 field, in whose precision a literal is compared with it
    Real,
    Time, ///< whole milliseconds since 2020-01-01 UTC
    Date, ///< the same, at the start of a day
    TimeOfDay,
    Text
};

constexpr Exact kNull = NAN;

/// A value for each of some pixels, or one for all of them.
struct Column
{
    std::vector<Exact> numbers; ///< NaN for null, also beside a text
    std::vector<std::string> texts = {};

    std::size_t size() const { return numbers.size(); }
    Exact number(std::size_t pixel) const { return numbers[size() == 1 ? 0 : pixel]; }
    const std::string &text(std::size_t pixel) const { return texts[size() == 1 ? 0 : pixel]; }
};

using Columns = std::vector<Column>;

/// A part of a condition: a constant, a field, or an operation on others. Threads may share it.
class Expression
{
  public:
    using Operation = std::function<Column(const Columns &operands)>;

    static Expression constant(Kind kind, Exact number);
    static Expression constant(std::string text);
    /// The one at `position` among the fields of the condition.
    static Expression field(std::size_t position, const ArrayInfo &array);
    /// On constants it is done at once, so that their faults show when the dataset is opened.
    static Expression of(Kind kind, std::vector<Expression> operands, Operation operation);

    Kind kind() const { return kind_; }
    bool is_number() const { return kind_ <= Kind::Real; }
    bool is_time() const { return !is_number() && kind_ != Kind::Text; }
    /// Null unless it is a constant.
    const Column *value() const { return evaluate_ ? nullptr : &value_; }

    /// `fields` has `count` values of each, in its own type.
    Column evaluate(const std::vector<Bytes> &fields, std::size_t count) const;

  private:
    Kind kind_ = Kind::Null;
    Column value_;
    std::shared_ptr<const std::function<Column(const std::vector<Bytes> &, std::size_t)>> evaluate_;
};

using Expressions = std::vector<Expression>;

} // namespace s5l1b::sql
