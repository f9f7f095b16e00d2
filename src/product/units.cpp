#include "product/units.h"

#include "base/text.h"

#include <cmath>
#include <map>

namespace s5l1b
{
namespace
{

struct Synonyms
{
    std::string_view names; ///< each between spaces
    const char *base;
    double size;
};

constexpr Synonyms kSynonyms[] = {
    {" m meter meters metre metres ", "nm", 1e9},
    {" km kilometer kilometers kilometre kilometres ", "nm", 1e12},
    {" ft foot feet ", "nm", 0.3048e9},
    {" dm decimeter decimeters decimetre decimetres ", "nm", 1e8},
    {" cm centimeter centimeters centimetre centimetres ", "nm", 1e7},
    {" mm millimeter millimeters millimetre millimetres ", "nm", 1e6},
    // Unicode has both the letter and a sign of the same look, for the angstrom and for micro.
    {" angstrom angstroms \u00c5 \u212b \u00c5ngstr\u00f6m \u00e5ngstr\u00f6m ", "nm", 0.1},
    {" pm picometer picometers picometre picometres ", "nm", 1e-3},
    {" \u00b5m \u03bcm um micron microns micrometer micrometers micrometre micrometres ", "nm",
     1e3},
    {" nanometer nanometers nanometre nanometres ", "nm", 1},
    {" \u00b0 deg degrees degree_north degrees_north degree_n degrees_n degreen degreesn "
     "degree_east degrees_east degree_e degrees_e degreee degreese ",
     "degree", 1},
    {" rad radian radians ", "degree", 57.295779513082320877},
    {" sec second seconds ", "s", 1},
    {" mole moles ", "mol", 1},
    {" steradian ", "sr", 1},
};

/// A unit as the power of each name in it.
using Powers = std::map<std::string, int>;

Powers parse_powers(std::string_view unit)
{
    const std::string text = to_lower(unit);
    const auto is_letter = [](char c)
    { return (c >= 'a' && c <= 'z') || c == '_' || (c & 0x80) != 0; };
    Powers powers;
    int group_sign = 1; // of the parentheses we are in
    int sign = 1;       // of the next name
    for (std::size_t at = 0; at < text.size();)
    {
        if (!is_letter(text[at]))
        {
            const char symbol = text[at++];
            if (symbol == '/')
                sign = -group_sign;
            else if (symbol == '(')
                group_sign = sign;
            else if (symbol == ')')
                sign = group_sign = 1;
            else if (symbol != '.' && symbol != '*' && symbol != ' ')
                ++powers[std::string(1, symbol)]; // a factor that we don't understand
            continue;
        }
        const std::size_t start = at;
        while (at < text.size() && is_letter(text[at]))
            ++at;
        // Letter case is ignored, but where it tells mega from milli.
        const std::string name =
            unit.substr(start, at - start) == "Mm" ? "megametre" : text.substr(start, at - start);
        at = std::min(text.find_first_not_of("^*", at), text.size());
        std::int8_t exponent = 1;
        at = static_cast<std::size_t>(
            std::from_chars(text.data() + at, text.data() + text.size(), exponent).ptr -
            text.data());
        powers[name] += sign * exponent;
        sign = group_sign;
    }
    return powers;
}

/// The positive number before a unit such as "1e-09 m", or 1; and the rest.
std::pair<double, std::string_view> split_factor(std::string_view unit)
{
    const std::size_t space = unit.find(' ');
    const std::optional<double> factor = parse_number(unit.substr(0, space));
    if (space == std::string_view::npos || !(factor > 0.0))
        return {1, unit};
    return {*factor, unit.substr(space)};
}

} // namespace

std::optional<double> unit_factor(std::string_view from, std::string_view to)
{
    const auto [from_factor, from_names] = split_factor(from);
    const auto [to_factor, to_names] = split_factor(to);
    Powers ratio = parse_powers(from_names);
    for (const auto &[name, power] : parse_powers(to_names))
        ratio[name] -= power;

    Powers in_base_units;
    double numerator = from_factor;
    double denominator = to_factor;
    for (const auto &[name, power] : ratio)
    {
        std::string base = name;
        for (const Synonyms &synonyms : kSynonyms)
            if (synonyms.names.find(" " + name + " ") != std::string_view::npos)
            {
                base = synonyms.base;
                (power > 0 ? numerator : denominator) *= std::pow(synonyms.size, std::abs(power));
            }
        in_base_units[base] += power;
    }
    for (const auto &[base, power] : in_base_units)
        if (power != 0)
            return std::nullopt;
    const double factor = numerator / denominator;
    if (std::abs(factor - 1) < 1e-12) // as for 1e-09 m, which is not exact
        return 1;
    return std::isnormal(factor) ? std::optional(factor) : std::nullopt;
}

} // namespace s5l1b
