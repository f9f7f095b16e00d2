#include "fuzzing.h"

#include "open/dataset_name.h"
#include "open/options.h"

namespace s5l1b
{
namespace
{

void require_round_trip(const DatasetName &name)
{
    DatasetName back = DatasetName::parse(name.to_string());
    // The short form writes the band with its prefix, which the option allows.
    if (const auto band = name.options.find("BAND");
        band != name.options.end() && back.options.at("BAND") == "band" + band->second)
        back.options["BAND"] = band->second;
    REQUIRE(back.path == name.path);
    REQUIRE(back.options == name.options);
}

void check_as_typed(std::string_view text)
{
    const auto name = unless_refused([&] { return DatasetName::parse(text); });
    if (!DatasetName::has_prefix(text))
    {
        REQUIRE(name && name->path == text && name->options.empty());
        return;
    }
    if (!name)
        return;
    REQUIRE(!name->path.empty());
    for (const auto &[option, value] : name->options)
        REQUIRE(is_option(option));
    require_round_trip(*name);
}

/// Any path and any values, a line each, survive being written as a name.
void check_as_parts(std::string_view lines)
{
    static const std::vector<std::string> options = option_names();
    DatasetName name{std::string(take_line(lines)), {}};
    while (!lines.empty())
    {
        const std::string &option =
            options[take_below(static_cast<unsigned>(options.size()), lines)];
        name.options[option] = take_line(lines);
    }
    if (!name.path.empty())
        require_round_trip(name);
}

} // namespace

void fuzz(std::string_view input)
{
    check_as_typed(input);
    check_as_parts(input);
}

} // namespace s5l1b
