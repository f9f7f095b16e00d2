#include "open/options/rows.h"

namespace s5l1b
{
namespace
{

constexpr std::array kLambdas = {"calibrated", "nominal", "auto"};

Spelling parse_band(std::string_view text, Options &options)
{
    const std::string lower = to_lower(text);
    options.band = trim(lower.substr(lower.starts_with("band") ? 4 : 0));
    return is_band(*options.band) || options.band == kAll ? options.band : std::nullopt;
}

Spelling parse_extra(std::string_view text, Options &options)
{
    options.extra = split(text, ',');
    for (std::string &name : options.extra)
    {
        if (name.empty())
            return {};
        if (to_lower(name) == kAll)
            name = kAll;
    }
    return join(options.extra, ",");
}

} // namespace

std::vector<OptionSpec> source_options()
{
    std::vector<std::string> bands = band_names();
    bands.emplace_back(kAll);
    return {
        {"BAND", Stage::Swath,
         "Spectral band, or all. Default: the first, or the widest that holds the wavelengths",
         "one of " + join(bands, ", "), parse_band, "string-select", bands},
        keyword_option<Lambda>(
            &Options::lambda,
            {.name = "LAMBDA",
             .stage = Stage::Swath,
             .description = "Wavelength calibration. auto: calibrated, and nominal for pixels that "
                            "have none. The default depends on the instrument",
             .keywords = {kLambdas.begin(), kLambdas.end()}}),
        {"EXTRA", Stage::Values,
         "all that the band stores, or a list of names: add stored or derived variables",
         "all, or a list of the names of variables", parse_extra},
    };
}

bool is_band(const std::string &name)
{
    return std::ranges::count(band_names(), name) > 0;
}

std::string spelling_of(Lambda lambda)
{
    return kLambdas.at(static_cast<std::size_t>(lambda));
}

} // namespace s5l1b
