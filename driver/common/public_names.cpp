#include "common/public_names.h"

#include "base/secrets.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

template <class Change>
DatasetName with_each_value(DatasetName name, Change change)
{
    name.path = change(name.path);
    for (auto &[option, value] : name.options)
        value = change(value);
    return name;
}

} // namespace

std::shared_ptr<const void> keep_secrets_of(const DatasetName &name)
{
    std::vector<std::string> values{name.path};
    for (const auto &[option, value] : name.options)
        values.emplace_back(trim(value));
    return keep_secrets_of(values);
}

DatasetName with_stand_ins(DatasetName name)
{
    return with_each_value(std::move(name), stand_in_for);
}

DatasetName with_originals(DatasetName name)
{
    return with_each_value(std::move(name), original_of);
}

Attributes public_attributes(Attributes attributes)
{
    for (Attribute &attribute : attributes)
        if (attribute.name == to_upper(attribute.name))
            for (std::string &text : attribute.texts)
                text = public_value(std::move(text));
    return attributes;
}

} // namespace s5l1b
