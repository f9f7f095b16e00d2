#include "fuzzing.h"

#include "base/limits.h"
#include "base/text.h"
#include "open/options.h"

#include <cmath>

namespace s5l1b
{
namespace
{

void require_legal(const Options &options)
{
    REQUIRE(!options.band || is_band(*options.band) || options.band == kAll);
    REQUIRE(options.wavelengths.size() <= kMaxChannels);
    REQUIRE(options.wavelengths.empty() == (options.given.count("WAVELENGTHS") == 0));
    for (const double wavelength : options.wavelengths)
        REQUIRE(std::isfinite(wavelength));
    if (options.bbox)
    {
        const auto [west, south, east, north] = *options.bbox;
        REQUIRE(std::abs(west) <= 180 && std::abs(east) <= 180 && west != east);
        REQUIRE(-90 <= south && south < north && north <= 90);
    }
    if (options.point)
    {
        const auto [longitude, latitude] = *options.point;
        REQUIRE(std::abs(longitude) <= 180 && std::abs(latitude) <= 90);
        REQUIRE(!options.bbox && (options.radius || options.layout != Layout::Map));
    }
    if (options.resolution)
        REQUIRE(*options.resolution > 0 && std::isfinite(*options.resolution) &&
                options.layout == Layout::Map);
    REQUIRE(!options.max_sza || (*options.max_sza >= 0 && *options.max_sza <= 180));
}

/// Side-car keys and names are made of the one spelling, so it must mean what was typed.
void require_same_meaning(const Options &typed, const Options &spelled)
{
    REQUIRE(spelled.given == typed.given);
    REQUIRE(spelled.band == typed.band && spelled.variable == typed.variable);
    REQUIRE(spelled.lambda == typed.lambda && spelled.layout == typed.layout);
    REQUIRE(spelled.resampling == typed.resampling && spelled.crs == typed.crs);
    REQUIRE(spelled.wavelengths == typed.wavelengths && spelled.max_sza == typed.max_sza);
    REQUIRE(spelled.resolution == typed.resolution && spelled.threads == typed.threads);
    REQUIRE(spelled.extra == typed.extra && spelled.where == typed.where);
    REQUIRE(spelled.irradiance == typed.irradiance && spelled.radius == typed.radius);
    REQUIRE(spelled.response_table == typed.response_table && spelled.paths == typed.paths);
    REQUIRE(spelled.mask.size() == typed.mask.size());
}

} // namespace

/// The input is OPTION=value, joined by &.
void fuzz(std::string_view input)
{
    OptionTexts texts;
    for (const std::string &item : split(input, '&'))
        if (const std::size_t equals = item.find('='); equals != std::string::npos)
            texts[item.substr(0, equals)] = item.substr(equals + 1);
    const auto options = unless_refused([&] { return Options::parse(texts); });
    if (!options)
        return;
    require_legal(*options);
    const std::string name = DatasetName{"granule.nc", options->given}.to_string();
    require_same_meaning(*options, Options::parse(DatasetName::parse(name).options));
}

} // namespace s5l1b
