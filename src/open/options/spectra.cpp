#include "base/limits.h"
#include "derived/derived.h"
#include "open/options/rows.h"

namespace s5l1b
{
namespace
{

Spelling parse_irradiance(std::string_view text, Options &options)
{
    if (to_lower(text) == "auto")
        return *(options.irradiance = "auto");
    options.paths.emplace_back("IRRADIANCE");
    return *(options.irradiance = text);
}

std::string_view raster_name(std::string_view text, const char *option, Options &options)
{
    // Names such as NETCDF:"dem.nc":height, and a VRT's own text, can't be made absolute.
    const std::size_t mark = text.find_first_of(":</");
    if (mark == std::string_view::npos || text[mark] == '/')
        options.paths.emplace_back(option);
    return text;
}

Spelling parse_elevation(std::string_view text, Options &options)
{
    if (!parse_numbers(text, ',', "m").empty())
        return number_parser(&Options::elevation_metres, {-INFINITY, kAboveEveryMountain},
                             "m")(text, options);
    return *(options.elevation_raster = raster_name(text, "ELEVATION", options));
}

Spelling parse_sample(std::string_view text, Options &options)
{
    return *(options.sample = raster_name(text, "SAMPLE", options));
}

Spelling parse_wavelength_range(std::string_view text, Options &options)
{
    const std::vector<double> ends =
        parse_numbers(text, text.find(':') != std::string_view::npos ? ':' : ',', "nm");
    if (ends.size() != 2 || ends[0] < 0 || ends[0] >= ends[1])
        return {};
    options.wavelength_range = {ends[0], ends[1]};
    return spell(ends, ",");
}

Spelling parse_response(std::string_view text, Options &options)
{
    constexpr double kNarrowest = 1e-6; // nm
    const std::vector<std::string> parts = split(to_lower(text), ':');
    if (parts[0] != "box" && parts[0] != "gauss")
    {
        options.paths.emplace_back("RESPONSE");
        return *(options.response_table = text);
    }
    const std::vector<double> width =
        parts.size() == 2 ? parse_numbers(parts[1], ',', "nm") : std::vector<double>();
    if (width.size() != 1 || width[0] < kNarrowest || width[0] >= kLongestWavelength)
        return {};
    options.response_shape = {parts[0] == "box" ? box_response : gaussian_response, width[0]};
    return parts[0] + ":" + format_number(width[0]);
}

Spelling parse_wavelengths(std::string_view text, Options &options)
{
    constexpr double kPerNm = 1e9; // rounding to this makes 300 + 3 x 0.1 the same as 300.3
    std::vector<std::string> spelled;
    for (const std::string &item : split(text, ','))
    {
        const std::vector<double> numbers = parse_numbers(item, ':', "nm");
        const bool is_range = numbers.size() == 3 && numbers[2] != 0;
        const double steps = is_range ? (numbers[1] - numbers[0]) / numbers[2] : 0;
        const auto is_light = [](double nm) { return std::abs(nm) < kLongestWavelength; };
        if ((numbers.size() != 1 && !is_range) || !(steps >= 0) ||
            !std::ranges::all_of(numbers, is_light))
            return {};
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

} // namespace

std::vector<OptionSpec> spectral_options()
{
    return {
        {"IRRADIANCE", Stage::Values,
         "An irradiance product, a folder with some, or auto for the granule's: add reflectance",
         "the path of an irradiance product or of a folder, or auto", parse_irradiance},
        {"ELEVATION", Stage::Values,
         "A height in m, or a raster of heights: the ground under scene_albedo and aerosol_index",
         "a height in m of at most 9000, such as 1500.5, or the path of a raster", parse_elevation},
        {"SAMPLE", Stage::Values,
         "A raster: add the mean of each of its bands over each pixel's footprint as a variable",
         "the path of a raster", parse_sample},
        {"WAVELENGTH_RANGE", Stage::Values,
         "low,high in nm: keep the file's own channels in this range",
         "low,high in nm, such as 425,465", parse_wavelength_range},
        {"WAVELENGTHS", Stage::Values,
         "Interpolate each pixel to these wavelengths in nm, as 340,380 or start:stop:step",
         "wavelengths in nm, as 340,380 or start:stop:step", parse_wavelengths},
        {"RESPONSE", Stage::Values,
         "box:WIDTH or gauss:FWHM in nm on each of WAVELENGTHS, or a table's path: band averages",
         "box:WIDTH or gauss:FWHM, with a positive width in nm, or the path of a table",
         parse_response},
    };
}

} // namespace s5l1b
