#include "open/granules/visit.h"

#include "steps/guard_granule.h"

namespace s5l1b
{
namespace
{

/// Without the steps that only a granule among others needs.
Visit open_granule_band(const Question &question, const FoundFile &file, const Granule &granule)
{
    const Options &options = question.options;
    const bool is_joined = question.granules.are_joined();
    Visit visit{&file};
    ArraySet &swath =
        visit.swath.emplace(question.granules.open_band(file, granule, question.band));
    if (is_joined || options.time || options.irradiance || question.is_wanted ||
        question.cut_out.keeps_footprints)
        visit.clock = clock_of(swath);
    if (options.time && std::isnan(visit.clock.middle()))
        throw Error("TIME: it has no times to choose by");
    check_needs(swath, options, is_joined);
    return visit;
}

void add_sunlight(Visit &visit, Question &question, const Granule &granule)
{
    ArraySet &swath = visit.swath.value();
    if (question.options.irradiance)
        visit.sun = question.sunlights.for_granule({visit.file->path, granule},
                                                   visit.clock.middle(), swath);
    declare(swath, irradiances(visit.sun), question.options.given);
}

/// Whether the period that is opened next is likely to visit the granule again.
bool is_wanted_again(const GranuleClock &clock, const Options &options)
{
    constexpr double kNameSlack = 2; // seconds
    return options.frame &&
           (!options.time || std::ranges::max(clock.times) + kNameSlack > options.time->end);
}

} // namespace

Sizes sizes_of(const ArraySet &swath)
{
    const ArrayPtr channels = swath.coordinate(Axis::Spectral);
    return {swath.require(Role::Index)->info().shape()[1],
            channels ? channels->info().shape()[0] : 0};
}

void check_needs(ArraySet &swath, const Options &options, bool is_joined)
{
    const auto need = [&](const std::string &option, Role role)
    {
        if (!options.given.contains(option) || swath.find(role))
            return;
        if (option == "IRRADIANCE" || options.skips_broken)
            in_context(option, [&] { swath.require(role); });
        swath.warn(option + " makes it fill, since it has no " + swath.name_of(role));
    };
    for (const Role role : {Role::Measurement, Role::Wavelength, Role::SolarZenith})
        need("IRRADIANCE", role);
    if (!is_joined) // whose later steps refuse it
        return;
    need("MAX_SZA", Role::SolarZenith);
    need(options.wavelengths.empty() ? "RESPONSE" : "WAVELENGTHS", Role::Wavelength);
}

std::string oddity_of(const GranuleClock &clock)
{
    if (std::isnan(clock.middle()))
        return "it has no times, so it comes last, and is not checked for repeats";
    return clock.runs_backwards ? "its times run backwards; its scanlines keep their stored order"
                                : "";
}

Visit visit_alone(Question &question)
{
    const FoundFile &file = question.granules.catalogue().files[0];
    const Granule granule = question.granules.open(file);
    Visit visit = open_granule_band(question, file, granule);
    if (question.options.are_plain()) // a look at the file, which should tell of any damage
        visit.swath.value().arrays();
    add_sunlight(visit, question, granule);
    return visit;
}

/// The bands that are asked for later are visited too, if it is unpacked now.
Visit Visits::visit(const FoundFile &file, bool needs_swath)
{
    Question &question = *question_;
    if (question.early_visits.contains(&file))
        return question.early_visits.at(&file);
    const Granule granule = question.granules.open(file);
    const ByteSource &bytes = granule.file().bytes();
    Visit own = visit_band(question, file, granule, needs_swath);
    bool is_done = !own.is_needed || own.taken.is_all;
    for (Question *const other : question.companions)
        try
        {
            if (!bytes.is_unpacked() ||
                !(own.is_needed || question.cut_out.is_near(own.swath.value(), question.context)))
                break;
            Visit early = visit_band(*other, file, granule, true);
            is_done = is_done && early.taken.is_all;
            const std::lock_guard lock(early_mutex_);
            other->early_visits.emplace(&file, std::move(early));
        }
        catch (const Error &) // which its own visit will report
        {
        }
    if (!own.is_needed)
        own.swath.reset();
    if (is_done && !is_wanted_again(own.clock, question.options))
        bytes.let_go();
    return own;
}

Visit Visits::visit_band(Question &question, const FoundFile &file, const Granule &granule,
                         bool needs_swath)
{
    Visit visit = open_granule_band(question, file, granule);
    const ReadContext context{std::min(question.context.threads, Job::threads())};
    ArraySet &swath = visit.swath.value();
    visit.sizes = sizes_of(swath);
    if (const std::string oddity = oddity_of(visit.clock); !oddity.empty())
        swath.warn(oddity);

    const Period period = question.options.time.value_or(Period());
    bool is_needed =
        std::ranges::any_of(visit.clock.times, [&](double time)
                            { return period.holds(time) && question.wants(time, time); });
    try
    {
        if (file.official && question.cut_out.sought())
            visit.evidence = Evidence::of(swath, visit.clock, *file.official);
        is_needed = is_needed && question.cut_out.may_meet(swath, context);
    }
    catch (const Error &) // which the search of the joined swath will report, or forgive
    {
    }
    if (keeps_values_ || !is_needed)
        visit.clock.track = [track = visit.clock.track()] { return track; };
    visit.is_needed = is_needed || needs_swath;
    if (!visit.is_needed)
        return visit;

    add_sunlight(visit, question, granule);
    if (visit.sun) // for what is worked out now, in the granule's own cache
        swath.key = swath.key.with(visit.sun->band.key);
    Forgiveness forgive;
    if (question.options.skips_broken)
        forgive = [all = question.granules.forgiven,
                   own = std::make_shared<std::atomic_flag>()](const std::string &fault)
        {
            if (const std::size_t count = own->test_and_set() ? SIZE_MAX : (*all)++;
                count <= kMostNamedFaults)
                Job::warn(count < kMostNamedFaults
                              ? "SKIP_BROKEN gives fill for a part of " + fault
                              : "SKIP_BROKEN gives fill for parts of more granules");
        };
    swath = guard_granule(std::move(swath), file.path, std::move(forgive));
    const bool is_packed = granule.file().bytes().is_unpacked();
    if (keeps_values_)
        visit.taken = take_needs(swath, question.needs, is_packed, context);
    else // while HDF5 has the file open
        for (const Role role : question.needs.roles)
            swath.all(role);
    constexpr std::size_t kFewGranules = 100; // among more, one does not count
    if (visit.taken.is_all && is_packed && let_go_++ < kFewGranules)
        keep_wavelengths(swath, context);
    return visit;
}

} // namespace s5l1b
