#pragma once

#include "array/attribute.h"
#include "array/window.h"
#include "storage/hdf5/api.h"

#include <functional>
#include <optional>

/// HDF5's types, shapes and attributes in our terms. Call under Lock.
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

/// The numeric and text attributes whose names are `wanted`. No other is opened: netCDF's own
/// point into the global heap, where damage crashes HDF5.
Attributes read_attributes(hid_t object, const std::function<bool(std::string_view)> &wanted);

} // namespace s5l1b::hdf5
