#include "open/granules/visit.h"

#include "base/text.h"
#include "catalogue/search.h"
#include "open/periods/frame.h"
#include "steps/guard_granule.h"
#include "storage/archive/archive_path.h"
#include "storage/archive/unpacked.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostNamedFaults = 20;

/// Without the steps that only a granule among others needs.
Visit open_granule_band(const Question &question, const FoundFile &file, const Granule &granule)
{
    const Options &options = question.options;
    Visit visit;
    visit.file = &file;
    ArraySet &swath = visit.swath.emplace(question.granules.open_band(
        file, granule, question.band, options.lambda_for(granule.family())));
    if (question.granules.are_joined() || options.time || options.irradiance ||
        question.is_wanted || question.cut_out.keeps_footprints)
        visit.clock = clock_of(swath);
    if (options.time && std::isnan(visit.clock.middle()))
        throw Error("TIME: it has no times to choose by");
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
    if (!question.granules.are_joined()) // whose later steps refuse it
        return visit;
    need("MAX_SZA", Role::SolarZenith);
    need(options.wavelengths.empty() ? "RESPONSE" : "WAVELENGTHS", Role::Wavelength);
    return visit;
}

void add_sunlight(Visit &visit, const Question &question, const Granule &granule)
{
    ArraySet &swath = visit.swath.value();
    visit.sun =
        question.sunlights.for_granule({visit.file->path, granule}, visit.clock.middle(), swath);
    declare(swath, irradiances(visit.sun), question.options.given);
}

} // namespace

Visit visit_alone(const Question &question)
{
    const FoundFile &file = question.granules.catalogue().files[0];
    const Granule granule = question.granules.open(file);
    Visit visit = open_granule_band(question, file, granule);
    if (question.options.are_plain()) // a look at the file, which should tell of any damage
        visit.swath.value().arrays();
    add_sunlight(visit, question, granule);
    return visit;
}

Visits::Visits(const Question &question)
    : question_(&question), files_(question.files()),
      keeps_values_(std::ranges::any_of(
          files_, [](const FoundFile *file)
          { return has_packed_ending(file->path) || names_compression(file->path); }))
{
    const std::vector<bool> is_ruled_out = search_granules(
        files_, sought_by(question.cut_out),
        [&](const std::vector<std::size_t> &numbers) { return visit_each(numbers); });
    if (question.options.bin && question.options.bin->scanlines > 1)
        visit_rows_of_blocks();
    sort_out(is_ruled_out);
    find_stand_in();
    if (question.options.skips_broken)
        leave_out_misfits();
    if (warnings.size() > kMostNamedFaults)
    {
        const std::string rest = format_number(warnings.size() - kMostNamedFaults);
        warnings.resize(kMostNamedFaults);
        warnings.push_back(rest + " more files are left out; the layer `granules` lists them");
    }
    if (question.options.frame && question.options.time &&
        std::ranges::none_of(sound, [](const Visit &one) { return one.swath.has_value(); }))
    {
        for (const std::string &warning : warnings)
            Job::warn(warning);
        throw Miss("the period has no pixels");
    }
    if (sound.empty() && warnings.empty())
        question.granules.refuse_band(question.band);
    if (sound.empty())
        throw Error("no granule can be opened; " + warnings[0]);
}

bool Visits::visit_band(Visit &visit, const Question &question, const Granule &granule,
                        bool needs_swath)
{
    const FoundFile &file = *visit.file;
    visit = open_granule_band(question, file, granule);
    const ReadContext context{std::min(question.context.threads, Job::threads())};
    ArraySet &swath = visit.swath.value();
    const ArrayPtr channels = swath.coordinate(Axis::Spectral);
    visit.sizes = {swath.require(Role::Index)->info().shape()[1],
                   channels ? channels->info().shape()[0] : 0};
    if (std::isnan(visit.clock.middle()))
        swath.warn("it has no times, so it comes last, and is not checked for repeats");
    if (visit.clock.runs_backwards)
        swath.warn("its times run backwards; its scanlines keep their stored order");

    const Period period = question.options.time.value_or(Period());
    bool is_needed =
        std::ranges::any_of(visit.clock.times, [&](double time)
                            { return period.holds(time) && question.wants(time, time); });
    try
    {
        if (file.official && sought_by(question.cut_out))
            visit.evidence = Evidence::of(swath, visit.clock, *file.official);
        is_needed = is_needed && question.cut_out.may_meet(swath, context);
    }
    catch (const Error &) // which the search of the joined swath will report, or forgive
    {
    }
    if (keeps_values_ || !is_needed)
        visit.clock.track = [track = visit.clock.track()] { return track; };
    if (!is_needed && !needs_swath)
        return false;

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
    return true;
}

std::vector<Evidence> Visits::visit_each(const std::vector<std::size_t> &numbers)
{
    const Question &question = *question_;
    const bool has_place = sought_by(question.cut_out).has_value();
    std::vector<Outcome *> outcomes;
    outcomes.reserve(numbers.size());
    for (const std::size_t number : numbers)
        outcomes.push_back(&outcomes_[number]);
    std::vector<Evidence> evidence(numbers.size());
    std::atomic<int> ends_visited = 0;
    const auto fault_of = [&](std::size_t i)
    { return outcomes[i]->visit ? outcomes[i]->visit->taken.fault : ""; };
    const auto visit_one = [&](std::size_t i)
    {
        const FoundFile &file = *files_[numbers[i]];
        Granules::Faults &faults = outcomes[i]->faults;
        question.granules.attempt(
            file, faults,
            [&] { evidence[i] = outcomes[i]->visit.emplace(visit(file, false)).evidence; });
        // The search may yet rule a broken one out.
        if (!faults.of_broken.empty() && !question.options.skips_broken && !has_place)
            throw Error(faults.of_broken + " (SKIP_BROKEN=YES leaves such a granule out)");
        if (i < 2 && ++ends_visited == 2 && !has_place && files_.size() > kMostNamedFaults &&
            !fault_of(0).empty() && fault_of(0) == fault_of(1))
            throw Error(fault_of(0));
        work_.step(has_place ? 0 : files_.size());
    };
    // One granule is unpacked into the memory of the last, which spares clearing fresh pages.
    const MoreSpares spares(keeps_values_ ? whole_cache_budget() / 2 : 0);
    const bool are_slow = std::ranges::any_of(numbers, [&](std::size_t number)
                                              { return is_slow_to_open(files_[number]->path); });
    const std::size_t most = !are_slow       ? 1
                             : keeps_values_ ? room_for_files_like(files_[numbers[0]]->path)
                                             : SIZE_MAX;
    parallel_for(numbers.size(), std::min(question.context.threads, most), visit_one);
    return evidence;
}

/// BIN counts its blocks from the last gap, so all that adjoin a needed granule must be known.
void Visits::visit_rows_of_blocks()
{
    constexpr double kAdjoiningSeconds = 90; // more than any step
    const auto adjoins_next = [&](std::size_t number)
    {
        return number + 1 < files_.size() && files_[number + 1]->official &&
               files_[number + 1]->official->start <=
                   files_[number]->official.value().end + kAdjoiningSeconds;
    };
    for (std::size_t first = 0, last = 0; first < files_.size(); first = ++last)
    {
        while (adjoins_next(last))
            ++last;
        std::vector<std::size_t> row = Range::between(first, last).indices();
        const auto is_needed = [&](std::size_t number)
        {
            const auto known = outcomes_.find(number);
            return known != outcomes_.end() && known->second.visit && known->second.visit->swath;
        };
        if (std::ranges::none_of(row, is_needed))
            continue;
        std::erase_if(row, [&](std::size_t number) { return outcomes_.contains(number); });
        visit_each(row);
    }
}

void Visits::sort_out(const std::vector<bool> &is_ruled_out)
{
    std::set<std::pair<double, double>> taken; // the times in their names
    for (const auto &[number, outcome] : outcomes_)
        if (const std::optional<OfficialName> &name = files_[number]->official;
            name && outcome.visit)
            taken.emplace(name->start, name->end);
    for (std::size_t number = 0; number < files_.size(); ++number)
    {
        const FoundFile &file = *files_[number];
        const auto known = outcomes_.find(number);
        const Granules::Faults faults =
            known != outcomes_.end() ? known->second.faults : Granules::Faults();
        if (known != outcomes_.end() && known->second.visit)
        {
            sound.push_back(std::move(*known->second.visit));
            if (const std::string slip = slip_of(file, sound.back().clock); !slip.empty())
                warnings.push_back(slip);
        }
        else if (file.is_unfinished)
            warnings.push_back(file.path + " is left out: " + file.fault);
        else if (!faults.of_broken.empty() && question_->options.skips_broken)
            warnings.push_back("SKIP_BROKEN leaves out " + faults.of_broken);
        else if (!faults.of_broken.empty() && is_ruled_out[number])
            warnings.push_back("a granule that is far from the place is broken: " +
                               faults.of_broken);
        else if (!faults.of_broken.empty())
            throw Error(faults.of_broken + " (SKIP_BROKEN=YES leaves such a granule out)");
        else if (file.official && !faults.of_others.empty() &&
                 !taken.contains({file.official->start, file.official->end}))
            warnings.push_back(file.path + " is left out, despite its name" +
                               faults.of_others.substr(file.path.size()));
    }
    outcomes_.clear();
}

void Visits::leave_out_misfits()
{
    for (const std::size_t axis : {0U, 1U})
    {
        std::map<std::size_t, std::size_t> counts;
        for (const Visit &visit : sound)
            counts[visit.sizes.at(axis)] += visit.sizes.at(axis) > 0 ? 1U : 0U;
        std::size_t usual = 0;
        for (const Visit &visit : sound) // of equals, the first
            usual = counts[visit.sizes.at(axis)] > counts[usual] ? visit.sizes.at(axis) : usual;
        const auto misfits = [&](const Visit &visit)
        { return visit.sizes.at(axis) > 0 && visit.sizes.at(axis) != usual; };
        for (const Visit &visit : sound)
            if (misfits(visit))
                warnings.push_back("SKIP_BROKEN leaves out " + visit.file->path + ": it has " +
                                   format_number(visit.sizes.at(axis)) + " " + kSizeNames.at(axis) +
                                   ", and most have " + format_number(usual));
        std::erase_if(sound, misfits);
    }
}

void Visits::require_swath(Visit &one)
{
    if (!one.swath)
        one = in_context(one.file->path, [&] { return visit(*one.file, true); });
}

} // namespace s5l1b
