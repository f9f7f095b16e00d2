#pragma once

#include "storage/stored_variable.h"

#include <cmath>

namespace s5l1b
{

/// The number of values that an integer type has.
Exact span_of(Type type);
/// netCDF's fill for a variable without a _FillValue.
Exact default_fill(Type type);

/// What a variable's attributes say of its stored numbers, by netCDF's conventions.
class Encoding
{
  public:
    static constexpr std::pair<double, double> kAnyNumber{-HUGE_VAL, HUGE_VAL};

    /// `variable` must outlive the encoding.
    explicit Encoding(const StoredVariable &variable);

    /// Unsigned where _Unsigned says so.
    Type type() const { return type_; }
    double scale() const { return single("scale_factor").value_or(1); }
    double offset() const { return single("add_offset").value_or(0); }
    bool is_packed() const { return scale() != 1 || offset() != 0; }

    /// _FillValue, then the missing_values.
    std::vector<Exact> declared_fills() const;
    std::vector<Exact> fills() const;
    /// The lowest and the highest valid stored number.
    std::pair<double, double> valid_range() const;

  private:
    std::vector<Exact> numbers(const char *name) const;
    std::optional<double> single(const char *name) const;
    bool limits_are_unpacked() const;
    /// An attribute's number as it compares with the stored ones.
    Exact as_stored(Exact value) const;

    const StoredVariable *variable_;
    Type type_;
};

} // namespace s5l1b
