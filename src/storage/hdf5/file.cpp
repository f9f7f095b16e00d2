#include "storage/file.h"

#include "storage/hdf5/opened_file.h"
#include "storage/hdf5/values.h"

namespace s5l1b
{

File::File(std::unique_ptr<ByteSource> source)
    : opened_(std::make_shared<hdf5::OpenedFile>(std::move(source)))
{
    opened_->run([] { return true; }); // or says why it can't be opened
}

bool File::has_link(const std::string &path) const
{
    // H5Lexists fails, rather than say no, where a group on the way is missing.
    const std::string parent = path.substr(0, path.rfind('/'));
    if (!parent.empty() && !has_group(parent))
        return false;
    const auto look_up = [&]
    {
        return hdf5::check(H5Lexists(opened_->root(), path.c_str(), opened_->link_access()),
                           "look it up") > 0;
    };
    return opened_->run([&] { return in_context(path, look_up); });
}

bool File::has_group(const std::string &path) const
{
    {
        const hdf5::Lock lock;
        if (const auto known = opened_->is_group.find(path); known != opened_->is_group.end())
            return known->second;
    }
    const bool is_group = has_link(path) && opened_->with_object(path, H5Iget_type) == H5I_GROUP;
    const hdf5::Lock lock;
    opened_->is_group[path] = is_group;
    return is_group;
}

std::shared_ptr<StoredVariable> File::open_variable(const std::string &path) const
{
    const auto open = [&](hid_t object)
    {
        if (H5Iget_type(object) != H5I_DATASET)
            throw Error("it is not a variable");
        return hdf5::variable_of(opened_, path, object);
    };
    return has_link(path) ? opened_->with_object(path, open) : nullptr;
}

Attributes File::attributes() const
{
    const auto is_public = [](std::string_view name) {
        return !name.starts_with("_NC") && !name.starts_with("_Netcdf4") &&
               !name.starts_with("_nc3");
    };
    return opened_->with_object("/",
                                [&](hid_t root) { return hdf5::read_attributes(root, is_public); });
}

const ByteSource &File::bytes() const
{
    return *opened_->source;
}

const std::shared_ptr<Cache> &File::cache() const
{
    return opened_->cache;
}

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
    return opened_->with_object(group, hdf5::link_names);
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
    return opened_->with_object(path, hdf5::attached_scales);
}

} // namespace s5l1b
