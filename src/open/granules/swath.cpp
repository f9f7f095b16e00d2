#include "open/granules/swath.h"

#include "base/limits.h"
#include "base/text.h"
#include "open/irradiance.h"
#include "product/neighbours.h"
#include "steps/cut.h"
#include "steps/join.h"
#include "storage/folders.h"

namespace s5l1b
{
namespace
{

using Bands = std::vector<GranuleBand>;

void require_one_spacecraft(const Bands &bands, const Family &family)
{
    std::optional<std::pair<std::string, std::string>> first;
    for (const GranuleBand &band : bands)
        if (const Attribute *const own =
                find_attribute(band.swath.attributes, family.spacecraft_attribute()))
        {
            first = first.value_or(std::pair(band.path, own->to_string()));
            if (own->to_string() != first->second)
                throw Error("two granules can't be joined: " + first->first + " is from " +
                            first->second + ", and " + band.path + " from " + own->to_string());
        }
}

/// Throws Miss if TIME leaves no scanline.
Timeline timeline_of(Bands &bands, const View &view)
{
    std::vector<std::vector<double>> times;
    for (GranuleBand &band : bands)
    {
        times.push_back(band.times);
        if (std::ranges::any_of(band.times, [](double time) { return std::isfinite(time); }))
            continue;
        if (view.options.time)
            throw Error("TIME: " + band.path + " has no times to choose by");
        band.swath.warn("it has no times, so it comes last, and is not checked for repeats");
    }
    Timeline timeline(std::move(times), view.options.time.value_or(Period()));
    const std::size_t scanlines = timeline.times.size();
    const std::size_t width = bands[0].swath.require(Role::Index)->info().shape()[1];
    if (scanlines > kMaxJoinedScanlines || scanlines * width > kMaxJoinedPixels)
        throw Error("the granules have more than the limit of " +
                    format_number(kMaxJoinedScanlines) + " scanlines or " +
                    format_number(kMaxJoinedPixels) + " pixels; choose some with TIME");

    if (timeline.runs.empty())
        throw Miss("no scanline lies within TIME=" + view.options.given.at("TIME"));
    return timeline;
}

/// Drops the granules that give no scanline, and numbers the others in order of time.
void keep_contributing(Bands &bands, Timeline &timeline)
{
    Bands kept;
    std::map<std::size_t, std::size_t> numbers;
    for (Timeline::Run &run : timeline.runs)
    {
        const auto [number, is_new] = numbers.emplace(run.granule, kept.size());
        if (is_new)
            kept.push_back(std::move(bands[run.granule]));
        run.granule = number->second;
    }
    bands = std::move(kept);
}

/// Each warning once, with the first granule that has it.
void gather_warnings(const Bands &bands, ArraySet &joined)
{
    const auto has_corners = [](const ArraySet &swath)
    { return swath.find(Role::CornerLongitudes) && swath.find(Role::CornerLatitudes); };
    std::map<std::string, std::vector<std::string>> paths;
    for (const GranuleBand &band : bands)
    {
        for (const std::string &warning : band.swath.warnings)
            paths[warning].push_back(band.path);
        if (has_corners(joined) && !has_corners(band.swath))
            paths["its pixels have no footprints, since it lacks the corners that others have"]
                .push_back(band.path);
    }
    for (const auto &[warning, own] : paths)
        joined.warn(own[0] +
                    (own.size() > 1 ? " and " + format_number(own.size() - 1) + " more" : "") +
                    ": " + warning);
}

ArraySet joined_swath(const Bands &bands, const Timeline &timeline)
{
    std::vector<SwathPart> parts;
    std::string identity;
    for (const auto &[granule, scanlines] : timeline.runs)
    {
        const GranuleBand &band = bands[granule];
        parts.push_back({{band.path, watch_file(band.path)},
                         granule,
                         scanlines.count == band.times.size()
                             ? band.swath
                             : cut_along(band.swath, Axis::Scanline, scanlines)});
        identity += band.swath.key.with(scanlines.start, scanlines.count).bytes();
    }
    ArraySet joined = join_swaths(std::move(parts));
    joined.gaps = timeline.gaps;
    joined.cache = Cache::of_file(identity);
    joined.key = CacheKey().with(joined.cache->serial());

    Attribute names{"GRANULES", {}, Type::Float64, {}};
    for (const GranuleBand &band : bands)
        names.texts.push_back(file_name_of(band.path));
    set_attribute(joined.attributes, names);
    gather_warnings(bands, joined);
    if (timeline.repeats > 0)
        joined.warn(
            format_number(timeline.repeats) + (timeline.repeats == 1 ? " scanline" : " scanlines") +
            " that other granules repeat " + (timeline.repeats == 1 ? "was" : "were") + " dropped");
    return joined;
}

/// One granule keeps its own order, and its own numbers for the scanlines.
ArraySet swath_within(ArraySet swath, Timeline timeline)
{
    std::ranges::sort(timeline.runs, {},
                      [](const Timeline::Run &run) { return run.scanlines.start; });
    std::vector<Range> runs;
    for (const Timeline::Run &run : timeline.runs)
    {
        if (runs.empty() || runs.back().last() + 1 != run.scanlines.start)
            runs.push_back({run.scanlines.start, 0});
        runs.back().count += run.scanlines.count;
        swath.key = swath.key.with(run.scanlines.start, run.scanlines.count);
    }
    return take_scanlines(std::move(swath), runs);
}

} // namespace

std::vector<FlagMask> open_swath(View &view, const Source &source, const Host &host)
{
    const Options &options = view.options;
    std::vector<std::string> warnings;
    Bands bands = source.open_in_each(view.band, warnings);
    require_one_spacecraft(bands, source.family());
    std::optional<Timeline> timeline;
    if (source.is_joined() || options.time)
        keep_contributing(bands, timeline.emplace(timeline_of(bands, view)));
    for (const GranuleBand &band : bands)
        view.files.push_back(band.path);
    view.granule_count = bands.size();

    const auto suns = open_sunlight(bands, view.band, options, host);
    for (std::size_t number = 0; number < bands.size(); ++number)
        declare(bands[number].swath, irradiances(suns[number]), options.given);

    view.swath = source.is_joined() ? joined_swath(bands, timeline.value())
                 : timeline         ? swath_within(bands[0].swath, *timeline)
                                    : bands[0].swath;
    if (source.is_joined())
        view.times = std::move(timeline.value().times);
    view.swath.warnings.insert(view.swath.warnings.begin(), warnings.begin(), warnings.end());
    set_attribute(view.swath.attributes,
                  Attribute::of_text("AVAILABLE_BANDS", join(source.bands(), ",")));

    Attribute paths{"IRRADIANCE_FILE", {}, Type::Float64, {}};
    for (std::size_t number = 0; number < suns.size() && suns[number]; ++number)
    {
        const Sunlight &sun = *suns[number];
        if (number == 0 || suns[number] != suns[number - 1])
            view.depend_on(sun.path, sun.band.key.with(number));
        if (std::ranges::count(paths.texts, sun.path) == 0)
            paths.texts.push_back(sun.path);
    }
    if (!paths.texts.empty())
        set_attribute(view.swath.attributes, paths);
    return masks_of_granule(options.mask, suns[0].get());
}

} // namespace s5l1b
