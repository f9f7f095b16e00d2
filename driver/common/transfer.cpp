#include "common/transfer.h"

#include "base/debug.h"
#include "base/text.h"

#include <array>
#include <climits>

namespace s5l1b
{
namespace
{

bool is_native_to_gdal(Type type)
{
    return static_cast<std::size_t>(GDALGetDataTypeSizeBytes(gdal_type(type))) == size_of(type);
}

void store_converted(const GDALExtendedDataType &buffer_type, const std::byte *from, Type type,
                     std::ptrdiff_t from_stride, std::byte *to, std::ptrdiff_t to_stride,
                     std::size_t count)
{
    const auto length = static_cast<std::ptrdiff_t>(count);
    if (!is_native_to_gdal(type)) // Int8, before GDAL had it
    {
        Buffer<std::int16_t> wide(count);
        for (std::ptrdiff_t i = 0; i < length; ++i)
            wide.data()[i] = static_cast<std::int8_t>(from[i * from_stride]);
        store_converted(buffer_type, reinterpret_cast<const std::byte *>(wide.data()), Type::Int16,
                        sizeof(std::int16_t), to, to_stride, count);
    }
    else if (buffer_type.GetClass() == GEDTC_NUMERIC && std::abs(to_stride) < INT_MAX &&
             std::abs(from_stride) < INT_MAX)
        GDALCopyWords64(from, gdal_type(type), static_cast<int>(from_stride), to,
                        buffer_type.GetNumericDataType(), static_cast<int>(to_stride), length);
    else
        for (std::ptrdiff_t i = 0; i < length; ++i)
            GDALExtendedDataType::CopyValue(from + i * from_stride,
                                            GDALExtendedDataType::Create(gdal_type(type)),
                                            to + i * to_stride, buffer_type);
}

} // namespace

GDALDataType gdal_type(Type type)
{
    constexpr std::array kInOrderOfType = {kGdalInt8,   GDT_Byte,   GDT_Int16, GDT_UInt16,
                                           GDT_Int32,   GDT_UInt32, GDT_Int64, GDT_UInt64,
                                           GDT_Float32, GDT_Float64};
    return kInOrderOfType.at(static_cast<std::size_t>(type));
}

double ogr_milliseconds(double seconds)
{
    constexpr double kYear1 = -63'713'433'600'000;
    constexpr double kYear10000 = 251'824'464'000'000;
    const double milliseconds = std::round(seconds * 1000);
    return milliseconds >= kYear1 && milliseconds < kYear10000 ? milliseconds : NAN;
}

Converter converter_to(const GDALExtendedDataType &buffer_type)
{
    return std::bind_front(store_converted, buffer_type);
}

void store_as_gdal_type(Exact value, Type type, void *to)
{
    const Converter converter = converter_to(GDALExtendedDataType::Create(gdal_type(type)));
    fill({static_cast<std::byte *>(to), {}, &converter}, {}, type, value);
}

void transfer(const Array &array, const Window &window, Target target,
              const GDALExtendedDataType &buffer_type, ReadContext context)
{
    const Type type = array.info().type;
    const Converter converter = converter_to(buffer_type);
    if (buffer_type.GetNumericDataType() != gdal_type(type) || !is_native_to_gdal(type))
        target.converter = &converter;
    std::atomic<std::size_t> chunks = 0;
    context.chunks_decoded = &chunks;
    array.read(window, target, context);
    if (chunks > 0)
        debug(array.info().name + ": " + format_number(element_count(window)) + " values read, " +
              format_number(chunks.load()) + " chunks decoded");
}

} // namespace s5l1b
