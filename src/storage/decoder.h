#pragma once

#include "storage/stored_variable.h"

#include <cmath>
#include <functional>

namespace s5l1b
{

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
    /// An attribute's number as it compares with the stored ones.
    Exact as_stored(Exact value) const;

    const StoredVariable *variable_;
    Type type_;
};

using Transform = std::function<double(double)>;

/// Turns a variable's stored numbers into an array's values.
struct Decoder
{
    std::function<void(const void *stored, std::size_t count, void *values)> decode;
    std::optional<Exact> nodata;
    std::vector<Exact> fills; ///< as in ArrayInfo
    Exact unwritten = 0;      ///< the value throughout a chunk that was never written
};

/// Floats of `type`, unpacked and then passed through `transform`, if there is one. Fill, missing
/// and invalid values are NaN.
Decoder measurement_decoder(const StoredVariable &variable, Type type, Transform transform,
                            bool heeds_valid_range);

/// Integers of `type` with the stored bits. A value with more bits than that is an Error.
Decoder flag_decoder(const StoredVariable &variable, Type type);

/// The integer of `type` that has the bits of `value`, which is of the type `from`.
Exact with_same_bits(Exact value, Type from, Type type);

} // namespace s5l1b
