#include "base/limits.h"
#include "open/options/rows.h"

namespace s5l1b
{
namespace
{

Spelling parse_bin(std::string_view text, Options &options)
{
    const std::vector<double> sides = parse_numbers(text, text.find(',') < text.size() ? ',' : 'x');
    const auto is_side = [](double side)
    { return side >= 1 && side <= kMaxBlockSide && side == std::floor(side); };
    if (sides.size() != 2 || !std::ranges::all_of(sides, is_side))
        return {};
    options.bin = {static_cast<std::size_t>(sides[0]), static_cast<std::size_t>(sides[1])};
    return format_number(options.bin->scanlines) + "x" + format_number(options.bin->pixels);
}

Spelling parse_period_length(std::string_view text, Options &options)
{
    const std::string word = to_lower(text);
    options.period = {.is_day = word == "day", .is_month = word == "month"};
    if (word == "day" || word == "month")
        return word;
    const std::size_t digits = std::min(word.find_first_not_of("0123456789"), word.size());
    const std::uint64_t count = parse_unsigned(word.substr(0, digits)).value_or(0);
    const std::string unit(trim(word.substr(digits)));
    if (count == 0 || std::ranges::count(words_of("d day days h hour hours"), unit) == 0)
        return {};
    options.period->seconds = static_cast<double>(count) * (unit[0] == 'd' ? 86400 : 3600);
    return format_number(count) + unit[0];
}

Spelling parse_threads(std::string_view text, Options &options)
{
    options.threads = parse_thread_count(text);
    if (!options.threads)
        return {};
    return *options.threads == 0 ? "ALL_CPUS" : format_number(*options.threads);
}

} // namespace

std::vector<OptionSpec> output_options()
{
    return {
        {"BIN", Stage::CutOut, "SCANLINESxPIXELS, such as 4x5: join such blocks into superpixels",
         "scanlines x pixels, such as 4x5 or 4,5, each a whole number from 1 to " +
             format_number(kMaxBlockSide),
         parse_bin},
        keyword_option<Layout>(
            "LAYOUT", Stage::Layout,
            "Scanlines and pixels, a north-up map, or a HARP product (multidimensional API only)",
            &Options::layout, {"swath", "map", "harp"}, "swath"),
        {"CRS", Stage::Layout, "Coordinate reference system of the map",
         "a coordinate reference system, such as EPSG:4326",
         [](std::string_view text, Options &options) { return options.crs = text; }, "string",
         "EPSG:4326"},
        {"RES", Stage::Layout, "Cell size of the map, in the units of its CRS",
         "a positive cell size, in the units of the CRS",
         number_parser(&Options::resolution, kPositive), "float"},
        keyword_option<Resampling>(
            "RESAMPLING", Stage::Layout,
            "The pixel at a cell's centre, or the mean weighted by overlap area",
            &Options::resampling, {"nearest", "average"}, "nearest"),
        keyword_option<Overlap>(
            "OVERLAP", Stage::Layout,
            "Which of the pixels over a cell's centre a nearest map shows. nadir: "
            "that with the smallest viewing zenith angle",
            &Options::overlap, {"first", "latest", "nadir"}, "first"),
        {"PERIOD", Stage::Layout,
         "day, month, or a count such as 8d or 6h: a map for each, along a time axis",
         "day, month, or a whole number of days or hours from 1, such as 8d or 6h",
         parse_period_length},
        {"VARIABLE", Stage::None,
         "The array that a classic raster shows. Default: reflectance if any, else the spectra",
         "the name of an array, such as photon_radiance",
         [](std::string_view text, Options &options) { return options.variable = to_lower(text); }},
        {"NUM_THREADS", Stage::None,
         "A number, or ALL_CPUS. Default: GDAL_NUM_THREADS, else ALL_CPUS",
         "a number from 1, or ALL_CPUS", parse_threads},
    };
}

std::optional<std::size_t> parse_thread_count(std::string_view text)
{
    const std::string word = to_lower(trim(text));
    if (word == "all_cpus")
        return 0;
    const std::optional<std::uint64_t> count = parse_unsigned(word);
    return count > 0U ? count : std::nullopt;
}

} // namespace s5l1b
