// What a File tells only when asked: damage here must not spoil an open that has no need of it.

#include "storage/file.h"

#include "base/error.h"
#include "base/limits.h"
#include "storage/hdf5/opened_file.h"
#include "storage/hdf5/values.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr const char *kReadDimensions = "read its dimensions";

std::vector<std::uint64_t> attached_scales(hid_t variable)
{
    using hdf5::check;
    const auto has = [&](const char *name)
    { return check(H5Aexists(variable, name), kReadDimensions) > 0; };
    if (!has("DIMENSION_LIST")) // a coordinate is its own dimension
        return has("CLASS") ? std::vector{hdf5::address_of(variable)}
                            : std::vector<std::uint64_t>();
    const hdf5::Handle list(H5Aopen(variable, "DIMENSION_LIST", H5P_DEFAULT), kReadDimensions);
    const hdf5::Handle space(H5Aget_space(list), kReadDimensions);
    const hssize_t rank = check(H5Sget_simple_extent_npoints(space), kReadDimensions);
    if (rank == 0 || rank > H5S_MAX_RANK)
        return {};
    const hdf5::Handle type(H5Tvlen_create(H5T_STD_REF_OBJ), kReadDimensions);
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
        return hdf5::in_callback(
            [&, &names = *static_cast<std::vector<std::string> *>(listing)]
            {
                if (names.size() == kMaxStoredVariables)
                    throw Error("it has too many members to list");
                names.emplace_back(name);
            });
    };
    std::vector<std::string> names;
    // In the native order HDF5 builds no table, which damage would leave half made.
    hdf5::check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names), "list it");
    std::sort(names.begin(), names.end());
    return names;
}

} // namespace

File::Kind File::kind_of(const std::string &path) const
{
    const auto kind = [](hid_t object)
    {
        if (H5Iget_type(object) != H5I_DATASET)
            return H5Iget_type(object) == H5I_GROUP ? Kind::Group : Kind::Other;
        const hdf5::Handle type(H5Dget_type(object), "read its type");
        return hdf5::numeric_type(type) ? Kind::Numbers : Kind::OtherValues;
    };
    return opened_->with_object(path, kind);
}

std::vector<std::string> File::members(const std::string &group) const
{
    return opened_->with_object(group, link_names);
}

Attributes File::attributes_of(const std::string &path) const
{
    const auto is_public = [](std::string_view name)
    {
        return name != "CLASS" && name != "NAME" && name != "DIMENSION_LIST" &&
               name != "REFERENCE_LIST" && name != "DIMENSION_LABELS" && name.substr(0, 1) != "_";
    };
    return opened_->with_object(path, [&](hid_t object)
                                { return hdf5::read_attributes(object, is_public); });
}

std::uint64_t File::identifier(const std::string &path) const
{
    return opened_->with_object(path, hdf5::address_of);
}

bool File::is_identifier(std::uint64_t number) const
{
    const hdf5::Input &input = opened_->input;
    return opened_->run(
        [&]
        {
            return number < input.size() - input.format.base &&
                   !read_layout_message(input, input.format.base + number, input.format).empty();
        });
}

std::vector<std::uint64_t> File::dimensions_of(const std::string &path) const
{
    return opened_->with_object(path, attached_scales);
}

} // namespace s5l1b
