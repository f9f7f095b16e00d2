#include "base/limits.h"
#include "open/options/rows.h"

#include <cpl_vsi.h>

namespace s5l1b
{
namespace
{

Spelling parse_bbox(std::string_view text, Options &options)
{
    const std::vector<double> sides = parse_numbers(text, ',');
    if (sides.size() != 4 || std::abs(sides[0]) > 180 || std::abs(sides[2]) > 180 ||
        sides[0] == sides[2] || sides[0] - sides[2] == 360 || sides[1] < -90 ||
        sides[1] >= sides[3] || sides[3] > 90)
        return {};
    options.bbox = {sides[0], sides[1], sides[2], sides[3]};
    return spell(sides, ",");
}

Spelling parse_point(std::string_view text, Options &options)
{
    const std::vector<double> numbers = parse_numbers(text, ',');
    if (numbers.size() != 2 || std::abs(numbers[0]) > 180 || std::abs(numbers[1]) > 90)
        return {};
    options.point = {numbers[0], numbers[1]};
    return spell(numbers, ",");
}

/// A file may well be named "polygon (1).gpkg".
bool is_wkt(std::string_view text)
{
    constexpr std::string_view kStarts[] = {"POLYGON", "MULTI",      "CURVEPOLYGON",
                                            "POINT",   "LINESTRING", "GEOMETRYCOLLECTION"};
    const std::string upper = to_upper(text);
    VSIStatBufL status;
    return std::ranges::any_of(kStarts, [&](auto start) { return upper.starts_with(start); }) &&
           (upper.find('(') != std::string::npos || upper.ends_with(" EMPTY")) &&
           VSIStatExL(std::string(text).c_str(), &status, VSI_STAT_EXISTS_FLAG) != 0;
}

Spelling parse_area(std::string_view text, Options &options)
{
    if (is_wkt(text))
        return options.area = join(words_of(text), " ");
    options.paths.emplace_back("AREA");
    return options.area = text;
}

Spelling parse_where(std::string_view text, Options &options)
{
    if (text.size() > kMaxConditionLength)
        throw Error("WHERE is longer than the limit of " + format_number(kMaxConditionLength) +
                    " characters");
    std::size_t depth = 0;
    char quote = 0;
    for (const char letter : text)
    {
        if (quote != 0)
            quote = letter == quote ? '\0' : quote;
        else if (letter == '\'' || letter == '"')
            quote = letter;
        else if (letter == ')' && depth > 0)
            --depth;
        else if (letter == '(' && ++depth > kMaxConditionDepth)
            throw Error("WHERE is nested deeper than the limit of " +
                        format_number(kMaxConditionDepth) + " parentheses");
    }
    return *(options.where = text);
}

/// Reads a number, or words of flag_meanings, or both, joined by "+". Returns their one spelling.
Spelling parse_bits(std::string_view text, FlagMask &mask)
{
    for (const std::string &word : split(text, '+'))
    {
        if (const std::optional<std::uint64_t> bits = parse_unsigned(word))
            mask.bits = mask.bits.value_or(0) | *bits;
        else if (word.find_first_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos &&
                 !word.starts_with("0x") && !word.starts_with("-") && !parse_number(word))
            mask.meanings.push_back(word);
        else
            return std::nullopt;
    }
    std::sort(mask.meanings.begin(), mask.meanings.end());
    std::vector<std::string> words = mask.meanings;
    if (mask.bits)
        words.insert(words.begin(), format_number(*mask.bits));
    return join(words, "+");
}

Spelling parse_mask(std::string_view text, Options &options)
{
    std::vector<std::string> spelled;
    for (const std::string &item : split(to_lower(text), ','))
    {
        const std::vector<std::string> parts = split(item, ':');
        FlagMask mask{parts[0], std::nullopt};
        const std::optional<std::string> bits =
            parts.size() == 2 ? parse_bits(parts[1], mask) : std::nullopt;
        if (mask.variable.empty() || (parts.size() > 1 && (!bits || mask.variable == kAll)))
            return {};
        spelled.push_back(mask.variable + (bits ? ":" + *bits : ""));
        options.mask.push_back(std::move(mask));
    }
    std::sort(spelled.begin(), spelled.end());
    return join(spelled, ",");
}

} // namespace

std::string describe_area(const Options &options)
{
    constexpr std::size_t kLongestWkt = 60;
    const std::string text = options.area.value_or("");
    const bool is_path = std::ranges::count(options.paths, "AREA") > 0;
    return "AREA=" + (is_path ? text : abbreviated(text, kLongestWkt));
}

std::vector<OptionSpec> pixel_options()
{
    return {
        {"BBOX", Stage::CutOut,
         "west,south,east,north in degrees: cut out the pixels that meet this box",
         "west,south,east,north in degrees, with two different longitudes from -180 to 180 "
         "(west > east crosses 180) and -90 <= south < north <= 90",
         parse_bbox},
        {"POINT", Stage::CutOut,
         "lon,lat in degrees: cut out the pixel whose footprint holds this point",
         "lon,lat in degrees, from -180 to 180 and from -90 to 90", parse_point},
        {"RADIUS", Stage::CutOut,
         "With POINT: keep the pixels whose centres lie within this many km",
         "a positive distance in km", number_parser(&Options::radius, kPositive, "km"), "float"},
        {"AREA", Stage::CutOut,
         "WKT in longitude and latitude, or a vector file: keep the pixels whose centres lie in "
         "its polygons",
         "a polygon in WKT, or the path of a vector file", parse_area},
        {"WHERE", Stage::Values,
         "A condition in OGR SQL on the per-pixel variables: keep the pixels that meet it",
         "a condition in OGR SQL, such as sensor_zenith_angle < 60", parse_where},
        {"MASK", Stage::Values,
         "all, or a list of flag_variable[:bits]: set flagged measurements to NaN",
         "all, or a list of flag_variable[:bits] with unsigned bits, decimal or 0x, or with words "
         "of its flag_meanings joined by +, such as "
         "validity,photon_radiance_validity:0x3,wavelength_validity",
         parse_mask},
        {"MAX_SZA", Stage::Values,
         "Set measurements to NaN where the solar zenith angle is larger, in degrees",
         "an angle in degrees, from 0 to 180", number_parser(&Options::max_sza, {0, 180}), "float"},
    };
}

} // namespace s5l1b
