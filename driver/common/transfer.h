#pragma once

#include "array/array.h"
#include "common/gdal_compat.h"

namespace s5l1b
{

GDALDataType gdal_type(Type type);

/// Stores values in a buffer of GDAL's, by GDAL's rules of rounding and clamping.
class GdalConverter final : public Converter
{
  public:
    explicit GdalConverter(const GDALExtendedDataType &buffer_type) : buffer_type_(buffer_type) {}

    void convert(const std::byte *from, Type type, std::ptrdiff_t from_stride, std::byte *to,
                 std::ptrdiff_t to_stride, std::size_t count) const override;

  private:
    GDALExtendedDataType buffer_type_;
};

/// Stores `value`, which `type` holds, as GDAL's type for that.
void store_as_gdal_type(Exact value, Type type, void *to);

/// Reads a window of `array` into a buffer of GDAL's. Throws Error.
void transfer(const Array &array, const Window &window, Target target,
              const GDALExtendedDataType &buffer_type, ReadContext context);

} // namespace s5l1b
