#include "storage/file.h"

#include "base/error.h"
#include "base/text.h"
#include "storage/hdf5/dataset.h"
#include "storage/hdf5/values.h"
#include "storage/read_ahead.h"
#include "storage/stored_variable.h"

namespace s5l1b
{
File::File(std::unique_ptr<ByteSource> source)
{
    const std::shared_ptr<Cache> cache = Cache::of_file(source->identity());
    if (source->access() == Access::Serial || source->access() == Access::Remote)
        source = with_read_ahead(std::move(source), cache);
    opened_ = std::make_shared<hdf5::OpenedFile>(cache, std::move(source));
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
        return std::make_shared<StoredVariable>(
            path, std::make_unique<hdf5::Dataset>(opened_, path, object), opened_->cache);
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

bool File::is_remote() const
{
    return opened_->source->access() == Access::Remote;
}

const ByteSource &File::bytes() const
{
    return *opened_->source;
}

const std::shared_ptr<Cache> &File::cache() const
{
    return opened_->cache;
}

} // namespace s5l1b
