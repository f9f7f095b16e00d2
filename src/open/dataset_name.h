#pragma once

#include <map>
#include <string>

namespace s5l1b
{

/// Open options as typed, by upper-case name.
using OptionTexts = std::map<std::string, std::string>;

constexpr std::string_view kNamePrefix = "S5L1B:";

/// A plain path, or S5L1B:"path"[:bandB[:variable]][?OPTION=value&OPTION=value]
/// An empty path may be given among the options, as PATH.
struct DatasetName
{
    std::string path;
    OptionTexts options;

    static bool has_prefix(std::string_view text);
    /// Throws Error for bad syntax, and for an unknown or repeated option.
    static DatasetName parse(std::string_view text);
    /// The form with the prefix, which parses back to the same.
    std::string to_string() const;
};

std::string in_quotes(std::string_view text);

} // namespace s5l1b
