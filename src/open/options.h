#pragma once

#include "ground/sphere.h"
#include "map/links.h"
#include "open/dataset_name.h"
#include "product/family.h"
#include "spectral/response.h"
#include "steps/blocks.h"
#include "steps/mask.h"
#include "steps/time_axis.h"

namespace s5l1b
{

enum class Layout
{
    Swath,
    Map,
    Harp
};

/// BAND=all, and EXTRA=all.
constexpr const char *kAll = "all";

struct ResponseShape
{
    ResponsePtr (*make)(double centre, double width);
    double width;
};

/// What makes the map of one period fit those of the others.
struct PeriodFrame
{
    LonLatBox extent; ///< of the grid
    /// Holds all the cells that will be read, so that granules far from it need not be opened.
    std::optional<LonLatBox> focus = {};
};

/// The open options, checked as far as that is possible without the file. Their defaults are in
/// their rows.
struct Options
{
    std::optional<Period> time;
    bool skips_broken{};
    std::optional<std::string> band; ///< one, all, or a list
    std::optional<std::string> pixels;
    std::optional<Lambda> lambda;
    std::vector<std::string> extra;
    std::optional<LonLatBox> bbox;
    std::optional<LonLat> point;
    std::optional<double> radius;
    std::optional<std::string> area; ///< WKT, or a path
    std::optional<std::string> where;
    std::vector<FlagMask> mask;
    std::optional<double> max_sza;
    std::optional<std::string> irradiance;
    std::optional<double> elevation_metres;
    std::optional<std::string> elevation_raster;
    std::optional<std::string> sample;
    std::optional<Interval> wavelength_range;
    std::vector<double> wavelengths;
    std::optional<ResponseShape> response_shape;
    std::optional<std::string> response_table;
    std::optional<BlockSize> bin;
    Layout layout{};
    std::string crs;
    std::optional<double> resolution;
    Resampling resampling{};
    Overlap overlap{};
    std::optional<PeriodLength> period;
    std::optional<PeriodFrame> frame; ///< no option: set while one period is opened
    std::optional<std::string> variable;
    std::optional<std::size_t> threads;

    /// For one of several bands: the names in WHERE, EXTRA and VARIABLE that it answers for.
    std::vector<std::string> fields;
    /// The options that were given, each in one spelling.
    OptionTexts given;
    /// The names of those whose values are paths.
    std::vector<std::string> paths;

    Lambda lambda_for(const Family &own) const { return lambda.value_or(own.default_lambda()); }
    /// POINT without RADIUS.
    bool takes_one_pixel() const { return point && !radius; }
    bool lists_bands() const { return band && band->find(',') != std::string::npos; }
    /// Whether no option says what to show.
    bool are_plain() const { return given.size() == given.count("NUM_THREADS"); }

    /// Throws an Error that lists the legal values, or names the options that conflict.
    static Options parse(const OptionTexts &texts);
};

/// What an option shapes. It is part of the cache keys of that, and of all that follows.
enum class Stage
{
    Swath,  ///< the scanlines and the band, and so the footprints
    CutOut, ///< the window
    Values,
    Layout,
    None
};

/// The one spelling of a valid value.
using Spelling = std::optional<std::string>;
/// Stores a value, which is trimmed and not empty.
using OptionParser = std::function<Spelling(std::string_view text, Options &)>;

struct OptionSpec
{
    const char *name;
    Stage stage;
    const char *description;
    std::string expected; ///< for the message that refuses a value
    OptionParser parse;
    const char *type = "string"; ///< as GDAL's option lists have it
    const char *default_value = nullptr;
    std::vector<std::string> keywords = {}; ///< the legal values, in the order of their enum

    bool needs_map() const { return stage == Stage::Layout && name != std::string_view("LAYOUT"); }
};

/// In the order in which they apply.
const std::vector<OptionSpec> &option_table();
std::vector<std::string> option_names();
bool is_option(const std::string &name);
bool is_band(const std::string &name);
std::string spell(const std::vector<double> &numbers, std::string_view separator);
std::string spelling_of(Lambda lambda);
/// AREA and its value, short enough for a message.
std::string describe_area(const Options &options);

/// A number of threads, or ALL_CPUS for 0. None for anything else.
std::optional<std::size_t> parse_thread_count(std::string_view text);

} // namespace s5l1b
