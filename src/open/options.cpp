#include "open/options.h"

#include "base/secrets.h"
#include "open/options/rows.h"

namespace s5l1b
{
namespace
{

void refuse_conflicts(const Options &options)
{
    for (const OptionSpec &spec : option_table())
        if (spec.needs_map() && options.given.contains(spec.name) && options.layout != Layout::Map)
            throw Error(spec.name + std::string(" needs LAYOUT=map"));
    if (options.point && options.bbox)
        throw Error("POINT and BBOX can't be used together");
    if (options.area && options.takes_one_pixel())
        throw Error("AREA and POINT can't be used together without RADIUS");
    if (options.radius && !options.point)
        throw Error("RADIUS needs POINT");
    if (options.takes_one_pixel() && options.layout == Layout::Map)
        throw Error(
            "POINT can't be used with LAYOUT=map; use BBOX, add RADIUS, or use LAYOUT=swath");
    for (const std::string name : {"WAVELENGTHS", "RESPONSE"})
        if (options.wavelength_range && options.given.count(name) > 0)
            throw Error("WAVELENGTH_RANGE keeps the file's channels, so it can't be used with " +
                        name);
    if (options.response_shape && options.wavelengths.empty())
        throw Error("RESPONSE=" + options.given.at("RESPONSE") +
                    " needs WAVELENGTHS to be centred on");
    if (options.response_table && !options.wavelengths.empty())
        throw Error("RESPONSE=" + *options.response_table +
                    " is taken for a table, which has its own wavelengths, so it can't be used "
                    "with WAVELENGTHS; box:WIDTH and gauss:FWHM can");
    if (options.band == kAll && options.pixels)
        throw Error("BAND=all leaves each band its own pixels, so for PIXELS list the bands");
    if (options.band == kAll && options.layout == Layout::Harp)
        throw Error("BAND=all can't be used with LAYOUT=harp, since a HARP product has one band");
}

} // namespace

const std::vector<OptionSpec> &option_table()
{
    static const std::vector<OptionSpec> table = []
    {
        std::vector<OptionSpec> all;
        for (const auto &part :
             {source_options(), pixel_options(), spectral_options(), output_options()})
            all.insert(all.end(), part.begin(), part.end());
        return all;
    }();
    return table;
}

std::vector<std::string> option_names()
{
    return mapped(option_table(), [](const OptionSpec &spec) { return std::string(spec.name); });
}

bool is_option(const std::string &name)
{
    return std::ranges::count(option_names(), name) > 0;
}

std::vector<double> parse_numbers(std::string_view text, char separator, std::string_view unit)
{
    std::vector<double> numbers;
    for (std::string &part : split(to_lower(text), separator))
    {
        if (part.ends_with(unit))
            part.resize(part.size() - unit.size());
        const std::optional<double> number = parse_number(part);
        if (!number)
            return {};
        numbers.push_back(*number);
    }
    return numbers;
}

OptionParser number_parser(std::optional<double> Options::*member, Interval legal, const char *unit)
{
    return [=](std::string_view text, Options &options)
    {
        const std::vector<double> numbers = parse_numbers(text, ',', unit);
        const double number = (options.*member).emplace(numbers.size() == 1 ? numbers[0] : NAN);
        return legal.holds(number) ? Spelling(format_number(number)) : std::nullopt;
    };
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text)
{
    const bool is_hexadecimal = text.starts_with("0x");
    text.remove_prefix(is_hexadecimal ? 2 : 0);
    std::uint64_t value = 0;
    const char *const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value, is_hexadecimal ? 16 : 10);
    return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

std::string spell(const std::vector<double> &numbers, std::string_view separator)
{
    return join(mapped(numbers, format_number<double>), separator);
}

Options Options::parse(const OptionTexts &texts)
{
    constexpr std::size_t kLongestQuote = 80;
    Options options;
    for (const OptionSpec &spec : option_table())
    {
        if (spec.default_value != nullptr)
            spec.parse(spec.default_value, options);
        if (!texts.contains(spec.name))
            continue;
        const std::string_view text = trim(texts.at(spec.name));
        const Spelling spelling = text.empty() ? std::nullopt : spec.parse(text, options);
        if (!spelling)
            throw Error(spec.name + ("=" + abbreviated(public_path(text), kLongestQuote)) +
                        " is not valid; expected " + spec.expected);
        options.given[spec.name] = *spelling;
    }
    refuse_conflicts(options);
    return options;
}

} // namespace s5l1b
