#include "array/attribute.h"

#include "base/text.h"

#include <algorithm>
#include <cstring>

namespace s5l1b
{
namespace
{

template <class Visitor>
void for_each_number(const Attribute &attribute, Visitor visitor)
{
    visit_type(attribute.type,
               [&](auto value)
               {
                   for (std::size_t at = 0; at < attribute.bytes.size(); at += sizeof(value))
                   {
                       std::memcpy(&value, &attribute.bytes[at], sizeof(value));
                       visitor(value);
                   }
               });
}

} // namespace

Attribute Attribute::of_text(std::string name, std::string text)
{
    return {std::move(name), {std::move(text)}, Type::Float64, {}};
}

Attribute Attribute::of_numbers(std::string name, Type type, const std::vector<Exact> &values)
{
    std::vector<std::byte> bytes(values.size() * size_of(type));
    visit_type(type,
               [&](auto value)
               {
                   for (std::size_t i = 0; i < values.size(); ++i)
                   {
                       value = static_cast<decltype(value)>(values[i]);
                       std::memcpy(&bytes[i * sizeof(value)], &value, sizeof(value));
                   }
               });
    return {std::move(name), {}, type, std::move(bytes)};
}

std::vector<Exact> Attribute::numbers() const
{
    std::vector<Exact> values;
    for_each_number(*this, [&](auto value) { values.push_back(static_cast<Exact>(value)); });
    return values;
}

std::string Attribute::to_string() const
{
    std::vector<std::string> words = texts;
    for_each_number(*this, [&](auto value) { words.push_back(format_number(value)); });
    return join(words, ",");
}

const Attribute *find_attribute(const Attributes &attributes, std::string_view name)
{
    for (const Attribute &attribute : attributes)
        if (attribute.name == name)
            return &attribute;
    return nullptr;
}

void set_attribute(Attributes &attributes, Attribute attribute)
{
    remove_attribute(attributes, attribute.name);
    attributes.push_back(std::move(attribute));
}

void remove_attribute(Attributes &attributes, std::string_view name)
{
    std::erase_if(attributes, [&](const Attribute &other) { return other.name == name; });
}

} // namespace s5l1b
