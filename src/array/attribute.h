#pragma once

#include "array/type.h"

#include <string>
#include <string_view>
#include <vector>

namespace s5l1b
{

/// A named list of texts or of numbers.
struct Attribute
{
    std::string name;
    std::vector<std::string> texts;
    Type type = Type::Float64;    ///< of the numbers
    std::vector<std::byte> bytes; ///< the numbers, packed, so that 64-bit integers stay exact

    static Attribute of_text(std::string name, std::string text);
    static Attribute of_numbers(std::string name, Type type, const std::vector<Exact> &values);

    bool is_text() const { return !texts.empty(); }
    std::vector<Exact> numbers() const;
    /// The values as text, with commas between them.
    std::string to_string() const;
};

using Attributes = std::vector<Attribute>;

const Attribute *find_attribute(const Attributes &attributes, std::string_view name);
/// Adds the attribute, or replaces the one of the same name.
void set_attribute(Attributes &attributes, Attribute attribute);
void remove_attribute(Attributes &attributes, std::string_view name);

} // namespace s5l1b
