#include "open/granules/visit.h"

#include "base/limits.h"
#include "base/text.h"
#include "ground/footprints.h"
#include "steps/cut.h"
#include "steps/join.h"
#include "storage/paths.h"

namespace s5l1b
{
namespace
{

using VisitList = std::vector<const Visit *>;

Timeline timeline_of(const std::vector<Visit> &visits, const Options &options)
{
    Timeline timeline(mapped(visits, [](const Visit &visit) { return &visit.clock; }),
                      in_order_of_preference(mapped(visits, &Visit::file)),
                      options.time.value_or(Period()));
    if (timeline.runs.empty())
        throw Miss("no scanline lies within TIME=" + options.given.at("TIME"));
    return timeline;
}

void require_joinable(const VisitList &visits, const Family &family)
{
    std::map<std::string, std::pair<const Visit *, std::string>> first; // with each kind of fact
    const auto require_same = [&](const char *kind, const Visit *visit, const std::string &own)
    {
        const auto &[other, fact] = first.try_emplace(kind, visit, own).first->second;
        if (fact != own)
            throw Error("two granules can't be joined: " + other->file->path + " " + fact +
                        ", and " + visit->file->path + " " + own);
    };
    for (const Visit *const visit : visits)
        if (const Attribute *const own =
                find_attribute(visit->swath.value().attributes, family.spacecraft_attribute()))
            require_same("spacecraft", visit, "is from " + own->to_string());
    for (const std::size_t axis : {0U, 1U})
        for (const Visit *const visit : visits)
            if (const std::size_t size = visit->sizes.at(axis); size > 0)
                require_same(kSizeNames.at(axis), visit,
                             "has " + format_number(size) + " " + kSizeNames.at(axis));
}

ArraySet join_runs(const Timeline &near, Visits &visits, const Family &family)
{
    VisitList joined;
    std::vector<SwathPart> parts;
    std::string identity;
    for (const auto &[granule, scanlines, position] : near.runs)
    {
        Visit &visit = visits.sound[granule];
        if (!visit.swath)
            visit = in_context(visit.file->path, [&] { return visits.visit(*visit.file, true); });
        const ArraySet &swath = visit.swath.value();
        joined.push_back(&visit);
        parts.push_back({visit.file->path, scanlines.count == visit.clock.times.size()
                                               ? swath
                                               : cut_along(swath, Axis::Scanline, scanlines)});
        identity += swath.key.with(scanlines.start, scanlines.count).bytes();
    }
    require_joinable(joined, family);
    if (near.times.size() > kMaxJoinedScanlines ||
        near.times.size() * joined[0]->sizes[0] > kMaxJoinedPixels)
        throw Error("the granules have more than the limit of " +
                    format_number(kMaxJoinedScanlines) + " scanlines or " +
                    format_number(kMaxJoinedPixels) + " pixels; choose some with TIME");
    ArraySet swath = join_swaths(std::move(parts));
    swath.gaps = near.gaps;
    swath.cache = Cache::of_file(identity);
    swath.key = CacheKey().with(swath.cache->serial());
    const auto is_alike = [&](const Visit *visit)
    { return visit->taken.kind == joined[0]->taken.kind; };
    if (!joined[0]->taken.kind || !std::ranges::all_of(joined, is_alike))
        withdraw_kept(swath);
    return swath;
}

/// "a, b, c and 4 more"
std::string first_few(std::vector<std::string> paths, std::size_t few)
{
    const std::size_t count = paths.size();
    paths.resize(std::min(count, few));
    return join(paths, ", ") + (count > few ? " and " + format_number(count - few) + " more" : "");
}

/// Each warning is given once, with the first granule that has it.
void describe_joined(ArraySet &swath, const VisitList &visits)
{
    std::vector<const Attributes *> attributes;
    std::map<std::string, std::vector<std::string>> warned;
    Attribute names{"GRANULES", {}, Type::Float64, {}};
    for (const Visit *const visit : visits)
    {
        attributes.push_back(&visit->swath.value().attributes);
        names.texts.push_back(file_name_of(visit->file->path));
        for (const std::string &warning : visit->swath.value().warnings)
            warned[warning].push_back(visit->file->path);
    }
    const Attributes own = std::exchange(swath.attributes, join_attributes(attributes));
    set_attribute(swath.attributes, names);
    for (const Attribute &attribute : own)
        set_attribute(swath.attributes, attribute);
    for (const auto &[warning, paths] : warned)
        swath.warn(first_few(paths, 1) + ": " + warning);
}

void name_files(ArraySet &swath, const VisitList &visits, const Granules &granules)
{
    for (const Visit *const visit : visits)
        swath.files.push_back(visit->file->path);
    swath.granule_count = visits.size();
    set_attribute(swath.attributes,
                  Attribute::of_text("AVAILABLE_BANDS", join(granules.likely_bands(), ",")));
    Attribute paths{"IRRADIANCE_FILE", {}, Type::Float64, {}};
    for (std::size_t number = 0; number < visits.size() && visits[number]->sun; ++number)
    {
        const Sunlight &sun = *visits[number]->sun;
        if (number == 0 || &sun != visits[number - 1]->sun.get())
            swath.depend_on(sun.path, sun.band.key.with(number));
        if (std::ranges::count(paths.texts, sun.path) == 0)
            paths.texts.push_back(sun.path);
    }
    if (!paths.texts.empty())
        set_attribute(swath.attributes, paths);
}

/// `times` are those of the scanlines of `uncut`, or none.
Swath cut_to(const SwathWindows &windows, const ArraySet &uncut, const std::vector<double> &times,
             const VisitList &visits, const Question &question)
{
    Swath swath{take_windows(uncut, windows, question.options.takes_one_pixel()), uncut,
                windows.empty() ? times : std::vector<double>()};
    if (const std::size_t count = swath.cut.footprints ? swath.cut.footprints->damaged_count() : 0)
        swath.cut.warn("damaged geolocation, out of all proportion to that round it, leaves " +
                       format_number(count) + (count == 1 ? " pixel" : " pixels") +
                       " without a footprint");
    for (const SwathWindow &window : windows)
        for (std::size_t i = 0; i < window.scanlines.count && !times.empty(); ++i)
            swath.times.push_back(times[window.scanlines.at(i)]);
    std::ranges::replace(swath.times, double{INFINITY}, double{NAN});
    for (const Visit *const visit : visits)
        swath.step = std::fmax(swath.step, std::abs(visit->clock.step));
    return swath;
}

Swath joined_swath(const Question &question, Visits &visits)
{
    const Options &options = question.options;
    const Timeline timeline = timeline_of(visits.sound, options);
    const Timeline near =
        timeline.part(ranges_near(timeline, mapped(visits.sound, &Visit::is_needed),
                                  options.bin.value_or(BlockSize()).scanlines));
    ArraySet swath = join_runs(near, visits, question.granules.family());
    swath.warnings = visits.warnings;
    const auto windows = question.cut_out.find_windows(swath, near.times, question.context);
    VisitList used;
    for (const std::size_t granule : number_granules(swath, near, timeline, windows))
        used.push_back(&visits.sound[granule]);
    describe_joined(swath, used);
    name_files(swath, used, question.granules);

    const auto path_of = [&](std::size_t granule) { return visits.sound[granule].file->path; };
    if (const bool is_one = timeline.repeats == 1; timeline.repeats > 0)
        swath.warn(format_number(timeline.repeats) + (is_one ? " scanline" : " scanlines") +
                   " that other granules repeat " + (is_one ? "was" : "were") + " dropped, of " +
                   first_few(mapped(timeline.repeaters, path_of), 3));
    return cut_to(windows, swath, near.times, used, question);
}

/// One granule keeps its own numbers for the scanlines.
Swath lone_swath(Question &question)
{
    const std::vector visits{visit_alone(question)};
    ArraySet swath = visits[0].swath.value();
    std::vector<double> times = visits[0].clock.times;
    if (question.options.time)
    {
        const Timeline timeline = timeline_of(visits, question.options);
        times = timeline.times;
        std::vector<Range> runs;
        for (const Timeline::Run &run : timeline.runs)
            swath.key = swath.key.with(runs.emplace_back(run.scanlines).start, run.scanlines.count);
        swath = take_scanlines(std::move(swath), runs);
    }
    const auto windows = question.cut_out.find_windows(swath, {}, question.context);
    name_files(swath, {visits.data()}, question.granules);
    return cut_to(windows, swath, times, {visits.data()}, question);
}

} // namespace

Swath open_swath(Question &question)
{
    if (!question.granules.are_joined())
        return lone_swath(question);
    Visits visits(question);
    try
    {
        return joined_swath(question, visits);
    }
    catch (const Miss &miss) // the granule that was meant may be one of those left out
    {
        throw Miss(miss.what() +
                   (visits.warnings.empty() ? "" : "; " + first_few(visits.warnings, 1)));
    }
}

} // namespace s5l1b
