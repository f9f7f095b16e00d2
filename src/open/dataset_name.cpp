#include "open/dataset_name.h"

#include "base/secrets.h"
#include "base/text.h"
#include "open/options.h"

namespace s5l1b
{
namespace
{

[[noreturn]] void refuse(const std::string &cause)
{
    throw Error(cause +
                R"(; a name is S5L1B:"path"[:bandB[:variable]][?OPTION=value&OPTION=value])");
}

bool accept(std::string_view &rest, char symbol)
{
    const bool found = !rest.empty() && rest[0] == symbol;
    rest.remove_prefix(found ? 1 : 0);
    return found;
}

std::string take(std::string_view &rest, std::size_t length)
{
    std::string taken(rest.substr(0, length));
    rest.remove_prefix(taken.size());
    return taken;
}

/// Quoted text, or else the text up to one of `ends`.
std::string take_word(std::string_view &rest, const char *ends)
{
    if (!accept(rest, '"'))
        return take(rest, rest.find_first_of(ends));
    std::string word;
    while (true)
    {
        word += take(rest, rest.find('"'));
        if (!accept(rest, '"'))
            refuse("a quote is not closed");
        if (!accept(rest, '"'))
            return word;
        word += '"';
    }
}

std::string take_path(std::string_view &rest)
{
    if (rest.starts_with("\""))
        return take_word(rest, "");
    // Shells strip the quotes. The colons of a drive, a URL or a folder come before a slash.
    const std::string_view head = rest.substr(0, rest.find('?'));
    return take(rest, std::min(head.size(), head.find(':', head.find_last_of("/\\") + 1)));
}

void add_option(OptionTexts &options, const std::string &name, std::string value)
{
    if (!is_option(name))
        throw Error("unknown option '" + name + "'; the options are " + join(option_names(), ", "));
    if (!options.emplace(name, std::move(value)).second)
        throw Error("the option " + name + " is repeated");
}

std::string quoted_if_needed(const std::string &value)
{
    return value.find_first_of("\"&?") == std::string::npos ? value : in_quotes(value);
}

bool is_plain_word(const std::string &text)
{
    return !text.empty() &&
           text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

} // namespace

bool DatasetName::has_prefix(std::string_view text)
{
    return to_upper(text.substr(0, kNamePrefix.size())) == kNamePrefix;
}

DatasetName DatasetName::parse(std::string_view text)
{
    if (!has_prefix(text))
        return {std::string(text), {}};
    std::string_view rest = text.substr(kNamePrefix.size());
    DatasetName name{take_path(rest), {}};
    for (const char *option : {"BAND", "VARIABLE"})
        if (accept(rest, ':'))
            add_option(name.options, option, take_word(rest, ":?&"));
    // What follows a URL without quotes may be its query, which a message must not show.
    const auto shown = [&](std::string_view part)
    { return query_of(text).find(part) == std::string::npos ? std::string(part) : "..."; };
    // gdal_calc takes a name with "?" for a wildcard, so "&" may open the options too.
    for (bool more = accept(rest, '?') || accept(rest, '&'); more; more = accept(rest, '&'))
    {
        const std::string option = take(rest, rest.find_first_of("=&"));
        if (!accept(rest, '='))
            refuse("'" + (option.empty() ? option : shown(option)) + "' is not OPTION=value");
        if (const std::string key = to_upper(trim(option)); key == "PATH" && name.path.empty())
            name.path = take_word(rest, "&");
        else
            add_option(name.options, key, take_word(rest, "&"));
    }
    if (name.path.empty())
        refuse("the path is missing");
    if (!rest.empty())
        refuse("unexpected '" + shown(rest) + "'");
    return name;
}

std::string DatasetName::to_string() const
{
    std::string text = std::string(kNamePrefix) + in_quotes(path);
    OptionTexts rest = options;
    if (rest.count("BAND") > 0 && is_band(rest["BAND"]))
    {
        text += ":band" + rest.extract("BAND").mapped();
        if (rest.count("VARIABLE") > 0 && is_plain_word(rest["VARIABLE"]))
            text += ":" + rest.extract("VARIABLE").mapped();
    }
    char separator = '?';
    for (const auto &[option, value] : rest)
        text += std::exchange(separator, '&') + option + "=" + quoted_if_needed(value);
    return text;
}

std::string in_quotes(std::string_view text)
{
    std::string result = "\"";
    for (const char letter : text)
        result.append(letter == '"' ? 2 : 1, letter);
    return result + '"';
}

} // namespace s5l1b
