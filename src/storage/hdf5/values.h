#pragma once

#include "array/attribute.h"
#include "array/window.h"
#include "storage/hdf5/api.h"

#include <optional>

/// HDF5's types, shapes, filters, attributes and links in our terms. Call under Lock.
namespace s5l1b::hdf5
{

/// The type that holds the values of `stored`; none for strings, compounds and the like.
/// Throws Error for a damaged one.
std::optional<Type> numeric_type(hid_t stored);
hid_t native_type(Type type);

/// Whether `stored` is `type` in either byte order, and so needs no conversion by HDF5.
bool is_plain(hid_t stored, Type type);

/// Of the object's header, counted from the end of the user block.
std::uint64_t address_of(hid_t object);

Shape shape_of_space(hid_t space);
std::vector<bool> unlimited_axes(hid_t space);

constexpr const char *kReadLayout = "read how it is stored";

struct StoredFilter
{
    H5Z_filter_t id = H5Z_FILTER_NONE;
    unsigned first_parameter = 0;
    std::string name;
};

/// Both are of a chunked dataset's creation list.
std::vector<StoredFilter> read_filters(hid_t creation);
Shape read_chunk_shape(hid_t creation, std::size_t rank, std::size_t element_size);

/// The numeric and text attributes whose names are `wanted`. No other is opened: netCDF's own
/// point into the global heap, where damage crashes HDF5.
Attributes read_attributes(hid_t object, const std::function<bool(std::string_view)> &wanted);

/// As File::dimensions_of().
std::vector<std::uint64_t> attached_scales(hid_t variable);
/// Sorted.
std::vector<std::string> link_names(hid_t group);

} // namespace s5l1b::hdf5
