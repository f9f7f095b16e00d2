#include "storage/hdf5/values.h"

#include "base/limits.h"
#include "base/text.h"

#include <cstring>
#include <span>

namespace s5l1b::hdf5
{
namespace
{

constexpr const char *kReadAttribute = "read an attribute";

std::vector<std::string> read_strings(hid_t attribute, hid_t type, std::size_t count)
{
    std::vector<std::string> texts;
    if (H5Tis_variable_str(type) > 0)
    {
        std::vector<char *> pointers(count);
        check(H5Aread(attribute, type, pointers.data()), kReadAttribute);
        for (char *text : pointers)
        {
            texts.emplace_back(text != nullptr ? text : "");
            H5free_memory(text);
        }
        return texts;
    }
    const std::size_t width = H5Tget_size(type);
    std::string packed(count * width, '\0');
    check(H5Aread(attribute, type, packed.data()), kReadAttribute);
    for (std::size_t i = 0; i < count; ++i)
    {
        std::string &text =
            texts.emplace_back(&packed[i * width], strnlen(&packed[i * width], width));
        if (H5Tget_strpad(type) == H5T_STR_SPACEPAD)
            text.resize(text.find_last_not_of(' ') + 1);
    }
    return texts;
}

std::optional<Attribute> read_attribute(hid_t object, const std::string &name)
{
    const Handle handle(H5Aopen(object, name.c_str(), H5P_DEFAULT), kReadAttribute);
    const Handle stored(H5Aget_type(handle), kReadAttribute);
    const Handle space(H5Aget_space(handle), kReadAttribute);
    const auto count =
        static_cast<std::size_t>(check(H5Sget_simple_extent_npoints(space), kReadAttribute));

    if (H5Tget_class(stored) == H5T_STRING)
        return count == 0 ? Attribute::of_text(name, "")
                          : Attribute{name, read_strings(handle, stored, count), Type::Float64, {}};
    const std::optional<Type> type = numeric_type(stored);
    if (!type || count == 0)
        return std::nullopt;
    Attribute attribute{name, {}, *type, std::vector<std::byte>(count * size_of(*type))};
    check(H5Aread(handle, native_type(*type), attribute.bytes.data()), kReadAttribute);
    return attribute;
}

std::vector<std::string> attribute_names(hid_t object)
{
    using Listing = std::vector<std::pair<H5O_msg_crt_idx_t, std::string>>;
    const auto add = [](hid_t, const char *name, const H5A_info_t *info, void *listing) -> herr_t
    {
        const H5O_msg_crt_idx_t order = info->corder_valid ? info->corder : 0;
        return in_callback([&] { static_cast<Listing *>(listing)->emplace_back(order, name); });
    };
    // HDF5 crashes if it fails half way through building a table of the attributes. In the native
    // order it builds one only of those in the header, which a look-up decodes more safely first.
    check(H5Aexists(object, " "), "list the attributes");
    Listing listing;
    check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &listing),
          "list the attributes");
    std::sort(listing.begin(), listing.end());
    return mapped(listing, &Listing::value_type::second);
}

/// HDF5 converts a number by what its type says, and overruns it if that does not add up.
bool has_bits_in_place(hid_t type, bool is_float)
{
    constexpr std::size_t kMostBits = 128;
    const std::size_t bits = 8 * H5Tget_size(type);
    const std::size_t precision = H5Tget_precision(type);
    std::size_t sign = 0, exponent = 0, exponent_bits = 1, mantissa = 0, mantissa_bits = 1;
    if (is_float)
        H5Tget_fields(type, &sign, &exponent, &exponent_bits, &mantissa, &mantissa_bits);
    const std::size_t end =
        std::max({static_cast<unsigned>(H5Tget_offset(type)) + precision, sign + 1,
                  exponent + exponent_bits, mantissa + mantissa_bits});
    return bits <= kMostBits && end <= bits && exponent_bits < 64 &&
           std::min({precision, exponent_bits, mantissa_bits}) > 0;
}

} // namespace

std::optional<Type> numeric_type(hid_t stored)
{
    const H5T_class_t kind = H5Tget_class(stored);
    const std::size_t size = H5Tget_size(stored);
    if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM)
        return std::nullopt;
    if (!has_bits_in_place(stored, kind == H5T_FLOAT))
        throw Error("the description of a type is damaged");
    if (kind == H5T_FLOAT)
        return size <= sizeof(float) ? Type::Float32 : Type::Float64;
    const bool is_signed = H5Tget_sign(stored) != H5T_SGN_NONE;
    if (size == 1)
        return is_signed ? Type::Int8 : Type::UInt8;
    if (size == 2)
        return is_signed ? Type::Int16 : Type::UInt16;
    if (size <= 4)
        return is_signed ? Type::Int32 : Type::UInt32;
    return is_signed ? Type::Int64 : Type::UInt64;
}

hid_t native_type(Type type)
{
    const hid_t in_order_of_type[] = {H5T_NATIVE_INT8,   H5T_NATIVE_UINT8,  H5T_NATIVE_INT16,
                                      H5T_NATIVE_UINT16, H5T_NATIVE_INT32,  H5T_NATIVE_UINT32,
                                      H5T_NATIVE_INT64,  H5T_NATIVE_UINT64, H5T_NATIVE_FLOAT,
                                      H5T_NATIVE_DOUBLE};
    return in_order_of_type[static_cast<std::size_t>(type)];
}

bool is_plain(hid_t stored, Type type)
{
    const Handle plain(H5Tcopy(native_type(type)), "copy a type");
    const H5T_order_t order = H5Tget_order(stored) == H5T_ORDER_BE ? H5T_ORDER_BE : H5T_ORDER_LE;
    check(H5Tset_order(plain, order), "set a type's byte order");
    return H5Tequal(stored, plain) > 0;
}

std::uint64_t address_of(hid_t object)
{
    hobj_ref_t reference = 0;
    check(H5Rcreate(&reference, object, ".", H5R_OBJECT, -1), "find its header");
    return reference;
}

Shape shape_of_space(hid_t space)
{
    if (H5Sget_simple_extent_type(space) == H5S_NULL)
        return {0};
    hsize_t sizes[H5S_MAX_RANK] = {};
    const int rank = check(H5Sget_simple_extent_dims(space, sizes, nullptr), "read its shape");
    return {sizes, sizes + rank};
}

std::vector<bool> unlimited_axes(hid_t space)
{
    hsize_t limits[H5S_MAX_RANK] = {};
    const int rank = check(H5Sget_simple_extent_dims(space, nullptr, limits), "read its shape");
    return mapped(std::span(limits, limits + rank),
                  [](hsize_t limit) { return limit == H5S_UNLIMITED; });
}

std::vector<StoredFilter> read_filters(hid_t creation)
{
    std::vector<StoredFilter> filters(
        static_cast<std::size_t>(check(H5Pget_nfilters(creation), kReadLayout)));
    for (unsigned i = 0; i < filters.size(); ++i)
    {
        unsigned flags = 0;
        std::size_t parameter_count = 1;
        std::array<char, 32> name{};
        filters[i].id =
            check(H5Pget_filter2(creation, i, &flags, &parameter_count, &filters[i].first_parameter,
                                 name.size() - 1, name.data(), nullptr),
                  kReadLayout);
        filters[i].name = name.data();
    }
    return filters;
}

Shape read_chunk_shape(hid_t creation, std::size_t rank, std::size_t element_size)
{
    std::array<hsize_t, H5S_MAX_RANK> sizes{};
    const int chunk_rank = check(H5Pget_chunk(creation, H5S_MAX_RANK, sizes.data()), kReadLayout);
    Shape shape(sizes.begin(), sizes.begin() + chunk_rank);
    auto bytes = static_cast<double>(element_size);
    for (const std::size_t size : shape)
        bytes *= static_cast<double>(size);
    if (shape.size() != rank || bytes == 0)
        throw Error("its chunks have an impossible shape; the file is damaged");
    if (bytes > kMaxChunkBytes)
        throw Error("a chunk decodes to " + format_fixed(bytes, 0) +
                    " bytes, over the limit of 1 GiB; rewrite the file with smaller chunks, "
                    "as in nccopy -c /data/band2/scanline/1");
    return shape;
}

Attributes read_attributes(hid_t object, const std::function<bool(std::string_view)> &wanted)
{
    Attributes attributes;
    for (const std::string &name : attribute_names(object))
        if (wanted(name))
            if (std::optional<Attribute> attribute = read_attribute(object, name))
                attributes.push_back(std::move(*attribute));
    return attributes;
}

std::vector<std::uint64_t> attached_scales(hid_t variable)
{
    constexpr const char *kReadDimensions = "read its dimensions";
    const auto has = [&](const char *name)
    { return check(H5Aexists(variable, name), kReadDimensions) > 0; };
    if (!has("DIMENSION_LIST")) // a coordinate is its own dimension
        return has("CLASS") ? std::vector{address_of(variable)} : std::vector<std::uint64_t>();
    const Handle list(H5Aopen(variable, "DIMENSION_LIST", H5P_DEFAULT), kReadDimensions);
    const Handle space(H5Aget_space(list), kReadDimensions);
    const hssize_t rank = check(H5Sget_simple_extent_npoints(space), kReadDimensions);
    if (rank == 0 || rank > H5S_MAX_RANK)
        return {};
    const Handle type(H5Tvlen_create(H5T_STD_REF_OBJ), kReadDimensions);
    std::vector<hvl_t> axes(static_cast<std::size_t>(rank));
    std::vector<std::uint64_t> identifiers;
    identifiers.reserve(axes.size());
    check(H5Aread(list, type, axes.data()), kReadDimensions);
    for (const hvl_t &scales : axes)
    {
        identifiers.push_back(scales.len > 0 ? *static_cast<const hobj_ref_t *>(scales.p) : 0);
        H5free_memory(scales.p);
    }
    return identifiers;
}

std::vector<std::string> link_names(hid_t group)
{
    const auto add = [](hid_t, const char *name, const H5L_info_t *, void *listing)
    {
        return in_callback(
            [&, &names = *static_cast<std::vector<std::string> *>(listing)]
            {
                if (names.size() == kMaxStoredVariables)
                    throw Error("it has too many members to list");
                names.emplace_back(name);
            });
    };
    std::vector<std::string> names;
    // In the native order HDF5 builds no table, which damage would leave half made.
    check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names), "list it");
    std::sort(names.begin(), names.end());
    return names;
}

} // namespace s5l1b::hdf5
