#include "catalogue/granules.h"

#include "base/arithmetic.h"
#include "base/debug.h"
#include "base/job.h"
#include "base/text.h"
#include "storage/local_file.h"

#include <span>

namespace s5l1b
{

Fault Fault::of(const std::function<void()> &action)
try
{
    action();
    return {};
}
catch (const Error &error)
{
    return {error.what(), dynamic_cast<const NothingToRead *>(&error) == nullptr};
}
catch (const TransferError &error)
{
    return {error.what(), true};
}

const BandSpec &spec_of(const Family &family, const std::string &band)
{
    return *std::ranges::find(family.bands(), band, &BandSpec::name);
}

Granule open_found(const FoundFile &file, const FileOpener &opener, bool is_among_others)
{
    if (file.is_unfinished)
        throw NothingToRead(file.fault);
    if (file.fault != nullptr)
        throw Error(file.fault);
    try
    {
        debug("visiting " + file.path);
        return Granule(opener(file.path), is_among_others ? 1 : Job::threads());
    }
    catch (const Error &error)
    {
        if ((is_among_others && !has_granule_ending(file.path)) ||
            (!file.official && is_being_written(file.path))) // such as a tool's own output
            throw NothingToRead(error.what());
        throw;
    }
}

Granules::Granules(Catalogue catalogue, FileOpener opener, const Period &period, std::string time,
                   bool skips_broken, std::optional<Lambda> lambda)
    : catalogue_(std::move(catalogue)), opener_(std::move(opener)), time_(std::move(time)),
      skips_broken_(skips_broken), warnings_(catalogue_.warnings)
{
    find_family(period);
    lambda_ = lambda.value_or(family_->default_lambda());
    for (const FoundFile &file : catalogue_.files)
        if (file.official)
        {
            require_family(file.path, *file.official->family);
            unseen_products_.insert(file.official->product);
        }
}

void Granules::find_family(const Period &period)
{
    std::vector<FoundFile> &files = catalogue_.files;
    Fault fault;
    for (const bool is_solar : {false, true})
    {
        are_solar_ = is_solar;
        if (is_solar && !catalogue_.ends_before.empty())
            break;
        if (is_solar)
            for (auto sun = catalogue_.suns.rbegin(); sun != catalogue_.suns.rend(); ++sun)
                if (may_meet(sun->official.value(), period))
                    files.insert(files.begin(), *sun);
        for (const FoundFile &file : files)
        {
            const auto granule = file.official ? std::nullopt : remembered(file, fault);
            if (!file.official && (!granule || granule->product().is_solar != is_solar))
                continue;
            family_ = file.official ? file.official->family : &granule.value().family();
            first_path_ = file.path;
            return;
        }
    }
    if (fault.is_broken)
        throw Error("no granule can be opened; " + fault.cause);
    if (!catalogue_.ends_before.empty() || !catalogue_.suns.empty())
        throw Miss("no granule's name lies within TIME=" + time_);
    const auto unfinished = std::ranges::find(files, true, &FoundFile::is_unfinished);
    throw Error("this directory holds no Level-1B granule, at any depth" +
                (unfinished != files.end()     ? "; " + unfinished->path + ": " + unfinished->fault
                 : catalogue_.warnings.empty() ? ""
                                               : "; " + catalogue_.warnings[0]));
}

void Granules::require_family(const std::string &path, const Family &family) const
{
    if (&family != family_)
        throw BadRequest("two granules can't be joined: " + first_path_ + " is of " +
                         family_->instrument() + ", and " + path + " of " + family.instrument());
}

Granule Granules::open(const FoundFile &file, bool stays_open) const
{
    if (const std::lock_guard lock(mutex_); file.fault == nullptr && opened_.contains(file.path))
        return opened_.at(file.path);
    if (file.fault == nullptr)
        watch(file.path);
    Granule granule = open_found(file, opener_, are_joined());
    const std::lock_guard lock(mutex_);
    if (stays_open || (!file.official && (are_joined() || opened_.empty())))
        opened_.emplace(file.path, granule);
    return granule;
}

void Granules::attempt(const FoundFile &file, Fault &first,
                       const std::function<void()> &action) const
{
    if (!are_joined())
        return action();
    const auto [cause, is_broken] = Fault::of(action);
    if (!cause.empty() && (first.cause.empty() || (is_broken && !first.is_broken)))
        first = {cause.starts_with(file.path + ": ") ? cause : file.path + ": " + cause, is_broken};
}

std::string Granules::skip(const std::string &cause) const
{
    if (!skips_broken_)
        throw Error(cause + " (SKIP_BROKEN=YES leaves such a granule out)");
    return "SKIP_BROKEN leaves out " + cause;
}

std::optional<Granule> Granules::remembered(const FoundFile &file, Fault &first) const
{
    std::optional<Granule> granule;
    attempt(file, first, [&] { granule = open(file, true); });
    return granule;
}

void Granules::note_seen(const std::string &path, const Granule &granule) const
{
    require_family(path, granule.family());
    const std::lock_guard lock(mutex_);
    bands_seen_.insert(granule.bands().begin(), granule.bands().end());
    unseen_products_.erase(granule.product().type);
}

ArraySet Granules::open_band(const FoundFile &file, const Granule &granule,
                             const std::string &band) const
{
    if (granule.product().is_solar != are_solar_)
        throw NothingToRead("it is of the product " + granule.product().type);
    note_seen(file.path, granule);
    if (const std::lock_guard lock(mutex_); example_bands_.contains({file.path, band}))
        return example_bands_.at({file.path, band});
    if (are_joined() && !granule.has_band(band))
        throw NothingToRead("it has no band " + band);
    granule.fetch_band(band, lambda_, are_joined() ? 1 : Job::threads());
    return granule.open_band(band, lambda_);
}

std::vector<Granules::Example> Granules::find_examples() const
{
    const std::vector<FoundFile> &files = catalogue_.files;
    const std::span unofficial(std::ranges::partition_point(files, [](const FoundFile &file)
                                                            { return file.official.has_value(); }),
                               files.end());
    LongWork work("files without an official name opened");
    const auto open_early = [&](std::size_t number)
    {
        Fault fault; // which its visit will report
        remembered(unofficial[number], fault);
        work.step(unofficial.size());
    };
    const auto is_slow = [](const FoundFile &file) // else threads would wait for HDF5's lock
    { return file.path.starts_with("/vsi") || has_packed_ending(file.path); };
    if (are_joined() && std::ranges::any_of(unofficial, is_slow))
        parallel_for(unofficial.size(), Job::threads(), open_early);

    std::vector<Example> found;
    std::map<std::string, Fault> faults;
    std::set<std::string> done;
    for (const FoundFile &file : files)
    {
        const std::string product = file.official ? file.official->product : "";
        const auto granule =
            done.contains(product) ? std::nullopt : remembered(file, faults[product]);
        if (!granule || granule->product().is_solar != are_solar_)
            continue;
        note_seen(file.path, *granule);
        if (file.official)
            done.insert(product);
        const auto has_its_bands = [&](const Example &other)
        { return std::ranges::includes(other.granule.bands(), granule.value().bands()); };
        if (std::ranges::none_of(found, has_its_bands))
            found.push_back({file.path, *granule});
    }
    const std::lock_guard lock(mutex_);
    for (const auto &[product, own] : faults)
        if (!product.empty() && !done.contains(product) && !found.empty() &&
            (skips_broken_ || !own.is_broken) && unseen_products_.erase(product) > 0)
            warnings_.push_back("no granule of " + product + " opens, so it is left out; " +
                                own.cause);
    std::ranges::stable_sort(found, {}, [](const Example &one) { return one.granule.bands()[0]; });
    return found;
}

ArraySet Granules::example_of(const std::string &band) const
{
    constexpr std::size_t kMostTries = 32;
    const std::vector<const FoundFile *> holders = holders_of(band);
    std::optional<ArraySet> found;
    Fault fault; // which their visits will report, if this band is chosen
    for (std::size_t n = 0, tries = 0; n < holders.size() && tries < kMostTries; ++n)
    {
        const FoundFile &file = *holders[from_all_over(n, holders.size())];
        const auto take = [&]
        {
            found = open_band(file, open(file, true), band);
            tries = holders.size() > 1 && span_of(*found).empty() ? tries + 1 : kMostTries;
            const std::lock_guard lock(mutex_);
            example_bands_.try_emplace({file.path, band}, *found);
        };
        attempt(file, fault, take);
    }
    if (!found && fault.is_broken)
        throw Error(fault.cause);
    if (!found)
        refuse_band(band);
    return *found;
}

BandRanges Granules::ranges(const std::vector<std::string> &names, Search search) const
{
    return {std::bind_front(&Granules::example_of, this), names, lambda_, search};
}

std::vector<std::string> Granules::bands() const
{
    examples();
    return likely_bands();
}

std::vector<std::string> Granules::likely_bands() const
{
    const std::lock_guard lock(mutex_);
    std::vector<std::string> names;
    for (const BandSpec &band : family_->bands())
        if (bands_seen_.contains(band.name) ||
            unseen_products_.contains(family_->product_with(band.name, are_solar_)))
            names.push_back(band.name);
    return names;
}

std::vector<const FoundFile *> Granules::holders_of(const std::string &band) const
{
    const std::string product = family_->product_with(band, are_solar_);
    std::vector<const FoundFile *> holders;
    for (const FoundFile &file : catalogue_.files)
        if (!file.official || file.official->product == product)
            holders.push_back(&file);
    if (holders.empty())
        refuse_band(band);
    return holders;
}

void Granules::refuse_band(const std::string &band) const
{
    if (!catalogue_.ends_before.empty())
        throw Miss("no granule within TIME=" + time_ + " has BAND=" + band);
    throw Error("no granule has BAND=" + band + "; their bands are " + join(bands(), ", "));
}

std::vector<std::string> Granules::warnings() const
{
    const std::lock_guard lock(mutex_);
    return warnings_;
}

void Granules::watch(const std::string &path) const
{
    const std::lock_guard lock(mutex_);
    watched_.push_back(path);
}

std::vector<std::string> Granules::watched() const
{
    const std::lock_guard lock(mutex_);
    return watched_;
}

} // namespace s5l1b
