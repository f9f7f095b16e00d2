#include "open/periods/slices.h"

#include "base/arithmetic.h"
#include "base/job.h"
#include "base/limits.h"
#include "base/text.h"
#include "open/granules/visit.h"
#include "open/pipeline.h"
#include "storage/vsi_source.h"

namespace s5l1b
{

bool Slices::Dated::may_meet(const Period &period) const
{
    return file.official ? s5l1b::may_meet(*file.official, period)
                         : span.start < period.end && period.start <= span.end;
}

Slices::Slices(View view, Host host, Purpose purpose)
    : view_(std::move(view)), host_(std::move(host)), purpose_(purpose),
      rest_(view_.granules->catalogue()),
      extent_(
          CutOut{view_.options, host_.area.ground}.bounds().value_or(LonLatBox{-180, -90, 180, 90}))
{
    const std::vector<std::string> warnings = date_files();
    Period all{INFINITY, -INFINITY};
    for (const Dated &dated : files_)
        if (dated.has_band)
            all = {std::min(all.start, dated.span.start), std::max(all.end, dated.span.end)};
    if (all.start > all.end && warnings.empty())
        view_.granules->refuse_band(view_.band);
    if (all.start > all.end)
        throw Error("no granule can be opened; " + warnings[0]);
    const Options &options = view_.options;
    periods_ = periods_between(all.start, all.end, options.period.value(),
                               options.time.value_or(Period()));
    if (periods_.size() > kMaxPeriods)
        throw Error("PERIOD=" + options.given.at("PERIOD") + " gives more than the limit of " +
                    format_number(kMaxPeriods) + " periods; narrow TIME, or take longer ones");
    if (periods_.empty())
        throw Miss("no scanline lies within TIME=" + options.given.at("TIME"));

    model_ = open_model();
    for (const std::vector<std::string> &some : {view_.granules->warnings(), warnings})
        for (const std::string &warning : some)
            model_.swath.warn(warning);
    // The channels in a range are settled, or they would depend on each period's pixels.
    view_.parts = model_.parts;
    if (view_.channels.range && view_.parts.empty())
        view_.channels.settle_range(model_.swath);
}

/// Paths become absolute, since the working directory may change before a period is read.
std::vector<std::string> Slices::date_files()
{
    const Granules &granules = *view_.granules;
    const std::string product = granules.family().product_with(view_.band, false);
    std::vector<std::string> warnings;
    rest_.files = std::vector<FoundFile>();
    files_.reserve(granules.catalogue().files.size());
    for (const FoundFile &file : granules.catalogue().files)
    {
        const auto add = [&](const Period &span, bool has_band) {
            files_.push_back({file, span, has_band});
        };
        const auto read_times = [&]
        {
            const Granule granule = granules.open(file);
            if (granule.product().is_solar)
                return add({}, false);
            const bool has_band = granule.has_band(view_.band) || !granules.are_joined();
            const GranuleClock clock =
                clock_of(granule.open_band(has_band ? view_.band : granule.bands()[0],
                                           view_.options.lambda_for(granule.family())));
            if (std::isnan(clock.middle()))
                throw Error("PERIOD: it has no times to choose by");
            add({std::ranges::min(clock.times), std::ranges::max(clock.times)}, has_band);
        };
        Fault fault;
        if (file.official)
            add({file.official->start, file.official->end}, file.official->product == product);
        else if (file.is_unfinished)
            warnings.push_back(file.path + " is left out: " + file.fault);
        else
            granules.attempt(file, fault, read_times);
        if (fault.is_broken)
            warnings.push_back(granules.skip(fault.cause));
    }
    for (Dated &dated : files_)
        dated.file.path = absolute_path(dated.file.path);
    for (std::vector<FoundFile> *const others : {&rest_.suns, &rest_.beside})
        for (FoundFile &file : *others)
            file.path = absolute_path(file.path);
    if (!view_.parts.empty())
        for (const Granules::Example &example : granules.examples())
            stand_ins_.insert(absolute_path(example.path));
    rest_.folder = granules.are_joined() ? absolute_path(rest_.folder) : "";
    rest_.warnings.clear();
    return warnings;
}

/// A broken granule must fail its own period alone, so others are tried. A fault that two give in
/// the same words is the options'.
View Slices::open_model() const
{
    constexpr std::size_t kMostTries = 32;
    std::vector<const Dated *> holders;
    for (const Dated &dated : files_)
        if (dated.has_band)
            holders.push_back(&dated);
    Options options = view_.options;
    options.time.reset();
    options.frame = PeriodFrame{extent_};
    std::vector<std::string> faults;
    for (std::size_t n = 0; n < std::min(holders.size(), kMostTries); ++n)
        try
        {
            const Dated &own = *holders[from_all_over(n, holders.size())];
            return open_files(options,
                              [&](const Dated &dated) {
                                  return dated.has_band ? &dated == &own : dated.may_meet(own.span);
                              });
        }
        catch (const Error &error)
        {
            if (holders.size() == 1 || std::ranges::count(faults, error.what()) > 0)
                throw;
            faults.emplace_back(error.what());
        }
    throw Error(faults.at(0));
}

View Slices::open_files(Options options, const std::function<bool(const Dated &)> &is_taken) const
{
    Catalogue catalogue = rest_;
    for (const Dated &dated : files_)
        if (is_taken(dated) || (!dated.has_band && stand_ins_.contains(dated.file.path)))
            catalogue.files.push_back(dated.file);
    View view = view_;
    view.granules =
        std::make_shared<const Granules>(std::move(catalogue), host_.open_granule, Period(), "",
                                         options.skips_broken, options.lambda);
    view.options = std::move(options);
    const auto open = [&] { return std::vector{open_band_view(view, host_, purpose_)}; };
    view.full_name.options["a period of the band"] = view.band; // for shared_views() to tell apart
    return view.options.frame.value().focus ? open()[0]
                                            : shared_views(view, host_, purpose_, open)[0];
}

std::shared_ptr<const View> Slices::open(const Period &period,
                                         const std::optional<LonLatBox> &focus) const
{
    if (std::ranges::none_of(files_, [&](const Dated &dated)
                             { return dated.has_band && dated.may_meet(period); }))
        return nullptr;
    const Job::Member threads({Job::share_among(1).job, host_.context.threads});
    Options options = Options::parse(view_.full_name.options);
    options.time = period;
    options.given["TIME"] = format_time(period.start) + "," + format_time(period.end);
    options.frame = PeriodFrame{extent_, focus};
    const double margin = view_.parts.empty() ? 0 : 2 * kSecondsBetweenBands;
    const Period wide{period.start - margin, period.end + margin};
    try
    {
        auto view = std::make_shared<const View>(
            open_files(options, [&](const Dated &dated) { return dated.may_meet(wide); }));
        for (const std::string &warning : view->swath.warnings)
            if (std::ranges::count(model_.swath.warnings, warning) == 0)
                Job::warn(warning);
        return view;
    }
    catch (const Miss &)
    {
        return nullptr;
    }
}

std::vector<std::string> Slices::files() const
{
    std::vector<std::string> paths;
    for (const Dated &dated : files_)
        if (dated.has_band || !view_.parts.empty())
            paths.push_back(dated.file.path);
    if (view_.options.irradiance)
        for (const FoundFile &sun : rest_.suns)
            paths.push_back(sun.path);
    for (const std::string &other : model_.swath.files)
        if (std::ranges::find(paths, other) == paths.end())
            paths.push_back(other);
    return paths;
}

} // namespace s5l1b
