#include "open/options/rows.h"

#include "product/time_units.h"

namespace s5l1b
{
namespace
{

constexpr std::array kLambdas = {"calibrated", "nominal", "auto"};

Spelling parse_period(std::string_view text, Options &options)
{
    constexpr double kSecondsOfADay = 86400;
    const std::vector<std::string> ends = split(to_upper(text), ',');
    const auto time_at = [](const std::string &end, double unlimited)
    { return end.empty() ? unlimited : parse_time(end).value_or(NAN); };
    Period period{time_at(ends[0], -INFINITY), ends.size() == 2 ? time_at(ends[1], INFINITY) : NAN};
    if (ends.size() == 1 &&
        text.size() - static_cast<std::size_t>(std::ranges::count(text, '-')) == 8)
        period.end = period.start + kSecondsOfADay;
    options.time = period;
    return period.start < period.end ? Spelling(join(ends, ",")) : std::nullopt;
}

Spelling parse_skip_broken(std::string_view text, Options &options)
{
    const auto is_among = [&](const char *words)
    { return std::ranges::count(words_of(words), to_lower(text)) > 0; };
    options.skips_broken = is_among("yes true on 1");
    return options.skips_broken ? "YES" : is_among("no false off 0") ? "NO" : Spelling();
}

Spelling band_named(std::string_view text)
{
    const std::string lower = to_lower(text);
    const std::string name(trim(std::string_view(lower).substr(lower.starts_with("band") ? 4 : 0)));
    return is_band(name) || name == kAll ? Spelling(name) : std::nullopt;
}

Spelling parse_band(std::string_view text, Options &options)
{
    std::vector<std::string> bands = split(text, ',');
    for (std::string &band : bands)
    {
        band = band_named(band).value_or("");
        if (band.empty() || (band == kAll && bands.size() > 1))
            return {};
    }
    for (const std::string &band : bands)
        if (std::ranges::count(bands, band) > 1)
            throw Error("BAND lists band " + band + " more than once");
    return options.band = join(bands, ",");
}

Spelling parse_pixels(std::string_view text, Options &options)
{
    options.pixels = band_named(text);
    return options.pixels != kAll ? options.pixels : std::nullopt;
}

Spelling parse_extra(std::string_view text, Options &options)
{
    options.extra = split(text, ',');
    for (std::string &name : options.extra)
        name = to_lower(name) == kAll ? kAll : name;
    return std::ranges::count(options.extra, "") > 0 ? Spelling() : join(options.extra, ",");
}

} // namespace

std::vector<OptionSpec> source_options()
{
    const std::string one_band = "one of " + join(band_names(), ", ");
    return {
        {"SKIP_BROKEN", Stage::Swath,
         "Leave out, with a warning, the granules of a folder that can't be opened", "YES or NO",
         parse_skip_broken, "boolean", "NO"},
        {"TIME", Stage::Swath,
         "start,end in ISO 8601, or one date: keep the scanlines from start and before end",
         "start,end in ISO 8601 with start before end, such as 2026-06-21T10:00,2026-06-21T10:20; "
         "either may be empty, and a date alone is that day",
         parse_period},
        {"BAND", Stage::Swath,
         "Spectral band, all, or a list such as 1a,1b,2 for one spectrum. Default: the first, or "
         "the widest that hold the wavelengths",
         one_band + ", all; or a list of bands", parse_band},
        {"PIXELS", Stage::Values,
         "The band whose pixels the others are carried to. Default: the one with the fewest",
         one_band, parse_pixels, "string-select", nullptr, band_names()},
        keyword_option<Lambda>(
            "LAMBDA", Stage::Swath,
            "Wavelength calibration. auto: calibrated, and nominal for pixels that "
            "have none. The default depends on the instrument",
            &Options::lambda, {kLambdas.begin(), kLambdas.end()}),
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
