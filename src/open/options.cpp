#include "open/options.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

using Text = std::string_view;

constexpr std::array kLambdas = {"calibrated", "nominal", "auto"};

[[noreturn]] void refuse(const OptionSpec &spec, Text text, const std::string &expected)
{
    constexpr std::size_t kLongestQuote = 80;
    throw Error(spec.name + ("=" + abbreviated(text, kLongestQuote)) + " is not valid; expected " +
                expected);
}

/// Empty unless every part is a number, with `unit` after it or not.
std::vector<double> parse_numbers(Text text, char separator, Text unit = "")
{
    std::vector<double> numbers;
    for (std::string &part : split(to_lower(text), separator))
    {
        if (ends_with(part, unit))
            part.resize(part.size() - unit.size());
        const std::optional<double> number = parse_number(part);
        if (!number)
            return {};
        numbers.push_back(*number);
    }
    return numbers;
}

template <class Enum, auto Member>
std::string parse_keyword(const OptionSpec &spec, Text text, Options &options)
{
    const auto found = std::find(spec.keywords.begin(), spec.keywords.end(), to_lower(text));
    if (found == spec.keywords.end())
        refuse(spec, text, "one of " + join(spec.keywords, ", "));
    options.*Member = static_cast<Enum>(found - spec.keywords.begin());
    return *found;
}

std::string parse_band(const OptionSpec &spec, Text text, Options &options)
{
    const std::string lower = to_lower(text);
    options.band = trim(Text(lower).substr(starts_with(lower, "band") ? 4 : 0));
    if (!is_band(*options.band) && options.band != kAll)
        refuse(spec, text, "one of " + join(spec.keywords, ", "));
    return *options.band;
}

std::string parse_bbox(const OptionSpec &spec, Text text, Options &options)
{
    const std::vector<double> sides = parse_numbers(text, ',');
    if (sides.size() != 4 || std::abs(sides[0]) > 180 || std::abs(sides[2]) > 180 ||
        sides[0] == sides[2] || sides[0] - sides[2] == 360 || sides[1] < -90 ||
        sides[1] >= sides[3] || sides[3] > 90)
        refuse(spec, text,
               "west,south,east,north in degrees, with two different longitudes from -180 to 180 "
               "(west > east crosses 180) and -90 <= south < north <= 90");
    options.bbox = {sides[0], sides[1], sides[2], sides[3]};
    return spell(sides, ",");
}

std::string parse_point(const OptionSpec &spec, Text text, Options &options)
{
    const std::vector<double> numbers = parse_numbers(text, ',');
    if (numbers.size() != 2 || std::abs(numbers[0]) > 180 || std::abs(numbers[1]) > 90)
        refuse(spec, text, "lon,lat in degrees, from -180 to 180 and from -90 to 90");
    options.point = {numbers[0], numbers[1]};
    return spell(numbers, ",");
}

std::optional<std::uint64_t> parse_unsigned(Text text)
{
    const bool is_hexadecimal = starts_with(text, "0x");
    text.remove_prefix(is_hexadecimal ? 2 : 0);
    std::uint64_t value = 0;
    const char *const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value, is_hexadecimal ? 16 : 10);
    return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

/// Reads a number, or words of flag_meanings, or both, joined by "+". Returns their one spelling.
std::optional<std::string> parse_bits(Text text, FlagMask &mask)
{
    for (const std::string &word : split(text, '+'))
    {
        if (const std::optional<std::uint64_t> bits = parse_unsigned(word))
            mask.bits = mask.bits.value_or(0) | *bits;
        else if (word.find_first_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos &&
                 !starts_with(word, "0x") && !starts_with(word, "-") && !parse_number(word))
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

std::string parse_mask(const OptionSpec &spec, Text text, Options &options)
{
    std::vector<std::string> spelled;
    for (const std::string &item : split(to_lower(text), ','))
    {
        const std::vector<std::string> parts = split(item, ':');
        FlagMask mask{parts[0], std::nullopt};
        const std::optional<std::string> bits =
            parts.size() == 2 ? parse_bits(parts[1], mask) : std::nullopt;
        if (mask.variable.empty() || (parts.size() > 1 && (!bits || mask.variable == kAll)))
            refuse(
                spec, text,
                "all, or a list of flag_variable[:bits] with unsigned bits, decimal or 0x, or with "
                "words of its flag_meanings joined by +, such as "
                "validity,photon_radiance_validity:0x3,wavelength_validity");
        spelled.push_back(mask.variable + (bits ? ":" + *bits : ""));
        options.mask.push_back(std::move(mask));
    }
    std::sort(spelled.begin(), spelled.end());
    return join(spelled, ",");
}

std::string parse_extra(const OptionSpec &spec, Text text, Options &options)
{
    options.extra = split(text, ',');
    for (std::string &name : options.extra)
    {
        if (name.empty())
            refuse(spec, text, "all, or a list of the names of stored variables");
        if (to_lower(name) == kAll)
            name = kAll;
    }
    return join(options.extra, ",");
}

std::string parse_radius(const OptionSpec &spec, Text text, Options &options)
{
    const std::vector<double> numbers = parse_numbers(text, ',', "km");
    if (numbers.size() != 1 || numbers[0] <= 0)
        refuse(spec, text, "a positive distance in km");
    return format_number(*(options.radius = numbers[0]));
}

std::string parse_where(const OptionSpec &spec, Text text, Options &options)
{
    if (text.empty())
        refuse(spec, text, "a condition in OGR SQL, such as sensor_zenith_angle < 60");
    if (text.size() > kMaxConditionLength)
        throw Error("WHERE is longer than the limit of " + format_number(kMaxConditionLength) +
                    " characters");
    std::size_t depth = 0;
    char quote = 0;
    for (const char letter : text)
    {
        if (letter == '\'' || letter == '"')
            quote = quote == 0 ? letter : quote == letter ? '\0' : quote;
        else if (quote == 0 && letter == ')' && depth > 0)
            --depth;
        else if (quote == 0 && letter == '(' && ++depth > kMaxConditionDepth)
            throw Error("WHERE is nested deeper than the limit of " +
                        format_number(kMaxConditionDepth) + " parentheses");
    }
    return *(options.where = text);
}

std::string parse_irradiance(const OptionSpec &spec, Text text, Options &options)
{
    if (text.empty())
        refuse(spec, text, "the path of an irradiance product or of a folder, or auto");
    if (to_lower(text) == "auto")
        return *(options.irradiance = "auto");
    options.paths.emplace_back(spec.name);
    return *(options.irradiance = text);
}

std::string parse_wavelength_range(const OptionSpec &spec, Text text, Options &options)
{
    const std::vector<double> ends =
        parse_numbers(text, text.find(':') != Text::npos ? ':' : ',', "nm");
    if (ends.size() != 2 || ends[0] < 0 || ends[0] >= ends[1])
        refuse(spec, text, "low,high in nm, such as 425,465");
    options.wavelength_range = {ends[0], ends[1]};
    return spell(ends, ",");
}

std::string parse_response(const OptionSpec &spec, Text text, Options &options)
{
    constexpr double kNarrowest = 1e-6; // nm
    const char *const expected =
        "box:WIDTH or gauss:FWHM, with a positive width in nm, or the path of a table";
    const std::vector<std::string> parts = split(to_lower(text), ':');
    if (text.empty())
        refuse(spec, text, expected);
    if (parts[0] != "box" && parts[0] != "gauss")
    {
        options.paths.emplace_back(spec.name);
        return *(options.response_table = text);
    }
    const std::vector<double> width =
        parts.size() == 2 ? parse_numbers(parts[1], ',', "nm") : std::vector<double>();
    if (width.size() != 1 || width[0] < kNarrowest || width[0] >= kLongestWavelength)
        refuse(spec, text, expected);
    options.response_shape = {parts[0] == "box" ? box_response : gaussian_response, width[0]};
    return parts[0] + ":" + format_number(width[0]);
}

std::string parse_max_sza(const OptionSpec &spec, Text text, Options &options)
{
    options.max_sza = parse_number(text);
    if (!options.max_sza || *options.max_sza < 0 || *options.max_sza > 180)
        refuse(spec, text, "an angle in degrees, from 0 to 180");
    return format_number(*options.max_sza);
}

std::string parse_wavelengths(const OptionSpec &spec, Text text, Options &options)
{
    constexpr double kPerNm = 1e9; // rounding to this makes 300 + 3 x 0.1 the same as 300.3
    std::vector<std::string> spelled;
    for (const std::string &item : split(text, ','))
    {
        const std::vector<double> numbers = parse_numbers(item, ':', "nm");
        const bool is_range = numbers.size() == 3 && numbers[2] != 0;
        const double steps = is_range ? (numbers[1] - numbers[0]) / numbers[2] : 0;
        const bool is_light =
            std::all_of(numbers.begin(), numbers.end(),
                        [](double nm) { return std::abs(nm) < kLongestWavelength; });
        if ((numbers.size() != 1 && !is_range) || !(steps >= 0) || !is_light)
            refuse(spec, text, "wavelengths in nm, as 340,380 or start:stop:step");
        const double count = std::floor(steps + 1e-9) + 1;
        if (count + static_cast<double>(options.wavelengths.size()) > kMaxChannels)
            throw Error("WAVELENGTHS asks for more than the limit of " +
                        format_number(kMaxChannels) + " wavelengths");
        options.wavelengths.push_back(numbers[0]);
        for (int i = 1; i < count; ++i)
            options.wavelengths.push_back(std::round((numbers[0] + i * numbers[2]) * kPerNm) /
                                          kPerNm);
        spelled.push_back(spell(numbers, ":"));
    }
    return join(spelled, ",");
}

std::string parse_crs(const OptionSpec &spec, Text text, Options &options)
{
    if (text.empty())
        refuse(spec, text, "a coordinate reference system, such as EPSG:4326");
    return options.crs = text;
}

std::string parse_resolution(const OptionSpec &spec, Text text, Options &options)
{
    options.resolution = parse_number(text);
    if (!options.resolution || *options.resolution <= 0)
        refuse(spec, text, "a positive cell size, in the units of the CRS");
    return format_number(*options.resolution);
}

std::string parse_variable(const OptionSpec &spec, Text text, Options &options)
{
    if (text.empty())
        refuse(spec, text, "the name of an array, such as photon_radiance");
    return *(options.variable = to_lower(text));
}

std::string parse_threads(const OptionSpec &spec, Text text, Options &options)
{
    options.threads = parse_thread_count(text);
    if (!options.threads)
        refuse(spec, text, "a number from 1, or ALL_CPUS");
    return *options.threads == 0 ? "ALL_CPUS" : format_number(*options.threads);
}

void refuse_conflicts(const Options &options)
{
    for (const std::string name : {"CRS", "RES", "RESAMPLING"})
        if (options.given.count(name) > 0 && options.layout != Layout::Map)
            throw Error(name + " needs LAYOUT=map");
    if (options.point && options.bbox)
        throw Error("POINT and BBOX can't be used together");
    if (options.radius && !options.point)
        throw Error("RADIUS needs POINT");
    if (options.point && !options.radius && options.layout == Layout::Map)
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
    if (options.band == kAll && options.layout == Layout::Harp)
        throw Error("BAND=all can't be used with LAYOUT=harp, since a HARP product has one band");
}

std::vector<std::string> band_keywords()
{
    std::vector<std::string> keywords = band_names();
    keywords.emplace_back(kAll);
    return keywords;
}

} // namespace

const std::vector<OptionSpec> &option_table()
{
    // clang-format off
    static const std::vector<OptionSpec> table = {
        {"BAND", Stage::Band, "string-select", band_keywords(), nullptr,
         "Spectral band, or all. Default: the first, or the widest that holds the wavelengths",
         parse_band},
        {"LAMBDA", Stage::Band, "string-select", {kLambdas.begin(), kLambdas.end()}, "calibrated",
         "Wavelength calibration. auto: calibrated, and nominal for pixels that have none",
         parse_keyword<Lambda, &Options::lambda>},
        {"EXTRA", Stage::Band, "string", {}, nullptr,
         "all, or a list of names: add other variables that the band stores",
         parse_extra},
        {"BBOX", Stage::CutOut, "string", {}, nullptr,
         "west,south,east,north in degrees: cut out the pixels that meet this box",
         parse_bbox},
        {"POINT", Stage::CutOut, "string", {}, nullptr,
         "lon,lat in degrees: cut out the pixel whose footprint holds this point",
         parse_point},
        {"RADIUS", Stage::CutOut, "float", {}, nullptr,
         "With POINT: keep the pixels whose centres lie within this many km",
         parse_radius},
        {"WHERE", Stage::Where, "string", {}, nullptr,
         "A condition in OGR SQL on the per-pixel variables: keep the pixels that meet it",
         parse_where},
        {"MASK", Stage::Mask, "string", {}, nullptr,
         "all, or a list of flag_variable[:bits]: set flagged measurements to NaN",
         parse_mask},
        {"MAX_SZA", Stage::Mask, "float", {}, nullptr,
         "Set measurements to NaN where the solar zenith angle is larger, in degrees",
         parse_max_sza},
        {"IRRADIANCE", Stage::Irradiance, "string", {}, nullptr,
         "An irradiance product, a folder with some, or auto for the granule's: add reflectance",
         parse_irradiance},
        {"WAVELENGTH_RANGE", Stage::Channels, "string", {}, nullptr,
         "low,high in nm: keep the file's own channels in this range",
         parse_wavelength_range},
        {"WAVELENGTHS", Stage::Channels, "string", {}, nullptr,
         "Interpolate each pixel to these wavelengths in nm, as 340,380 or start:stop:step",
         parse_wavelengths},
        {"RESPONSE", Stage::Channels, "string", {}, nullptr,
         "box:WIDTH or gauss:FWHM in nm on each of WAVELENGTHS, or a table's path: band averages",
         parse_response},
        {"LAYOUT", Stage::Layout, "string-select", {"swath", "map", "harp"}, "swath",
         "Scanlines and pixels, a north-up map, or a HARP product (multidimensional API only)",
         parse_keyword<Layout, &Options::layout>},
        {"CRS", Stage::Layout, "string", {}, nullptr,
         "Coordinate reference system of the map. Default: EPSG:4326",
         parse_crs},
        {"RES", Stage::Layout, "float", {}, nullptr,
         "Cell size of the map, in the units of its CRS",
         parse_resolution},
        {"RESAMPLING", Stage::Layout, "string-select", {"nearest", "average"}, nullptr,
         "The pixel at a cell's centre (the default), or the mean weighted by overlap area",
         parse_keyword<Resampling, &Options::resampling>},
        {"VARIABLE", Stage::None, "string", {}, nullptr,
         "The array that a classic raster shows. Default: reflectance if any, else the spectra",
         parse_variable},
        {"NUM_THREADS", Stage::None, "string", {}, nullptr,
         "A number, or ALL_CPUS. Default: GDAL_NUM_THREADS, else ALL_CPUS",
         parse_threads},
    };
    // clang-format on
    return table;
}

std::vector<std::string> option_names()
{
    std::vector<std::string> names;
    for (const OptionSpec &spec : option_table())
        names.emplace_back(spec.name);
    return names;
}

bool is_option(const std::string &name)
{
    return std::any_of(option_table().begin(), option_table().end(),
                       [&](const OptionSpec &spec) { return name == spec.name; });
}

bool is_band(const std::string &name)
{
    const std::vector<std::string> names = band_names();
    return std::count(names.begin(), names.end(), name) > 0;
}

std::string spell(const std::vector<double> &numbers, Text separator)
{
    std::vector<std::string> words;
    std::transform(numbers.begin(), numbers.end(), std::back_inserter(words),
                   format_number<double>);
    return join(words, separator);
}

std::string spelling_of(Lambda lambda)
{
    return kLambdas.at(static_cast<std::size_t>(lambda));
}

std::optional<std::size_t> parse_thread_count(std::string_view text)
{
    const std::string word = to_lower(trim(text));
    if (word == "all_cpus")
        return 0;
    const std::optional<std::uint64_t> count = parse_unsigned(word);
    return count > 0U ? count : std::nullopt;
}

Options Options::parse(const OptionTexts &texts)
{
    Options options;
    for (const OptionSpec &spec : option_table())
        if (const auto text = texts.find(spec.name); text != texts.end())
        {
            std::string spelling = spec.parse(spec, trim(text->second), options);
            options.given[spec.name] = std::move(spelling);
        }
    refuse_conflicts(options);
    return options;
}

} // namespace s5l1b
