#include "open/granules/inventory.h"

#include "open/granules/visit.h"
#include "open/pipeline.h"
#include "storage/paths.h"

namespace s5l1b
{
namespace
{

/// Without an option that chooses, each granule shows its own first band.
std::vector<BandChoice> bands_wanted(const Granules &granules, const Options &options)
{
    const auto whole_of = [](const std::string &band) { return BandChoice{band, {}}; };
    const bool chooses = options.band || options.pixels || options.variable ||
                         options.response_table || options.wavelength_range ||
                         !options.wavelengths.empty();
    auto choices =
        chooses ? choose_bands(granules, options) : mapped(granules.likely_bands(), whole_of);
    for (BandChoice &choice : choices)
        choice = with_partners(choice, granules, options);
    return choices;
}

/// Gives each granule of `product` those of `other` at its time, and one to stand in if need be.
void find_partners(ReadingPlan &plan, const Granules &granules, const std::string &product,
                   const std::string &other)
{
    constexpr double kMargin = 2 * kSecondsBetweenBands;
    auto first = plan.rows.begin();
    for (const Inventory::Row &row : plan.rows)
    {
        if (row.product != product)
            continue;
        std::vector<std::string> &paths = plan.partners[row.number];
        const Period near{row.start - kMargin, row.end + kMargin};
        bool has_sound = false;
        while (first != plan.rows.end() && (first->product != other || first->end < near.start))
            ++first;
        for (auto next = first; next != plan.rows.end() && next->start <= near.end; ++next)
            if (next->product == other)
            {
                paths.push_back(granules.catalogue().files[next->number].path);
                has_sound |= next->fault.empty();
            }
        for (const FoundFile &file : granules.catalogue().beside)
            if (file.official.value().product == other && may_meet(file.official.value(), near))
                paths.push_back(file.path);
        for (const auto &[path, granule] : granules.examples())
            if (!has_sound && granule.product().type == other)
                paths.push_back(path);
    }
}

void find_irradiance(ReadingPlan &plan, const Granules &granules, const std::string &band)
{
    IrradianceSearch search(granules, "auto", band);
    const std::string product = granules.family().product_with(band, false);
    std::vector<std::string> warnings;
    for (const Inventory::Row &row : plan.rows)
        try
        {
            const std::string &path = granules.catalogue().files[row.number].path;
            if (row.product != product || plan.irradiance.contains(row.number))
                continue;
            const std::string sun = search.find(path, (row.start + row.end) / 2, warnings).path;
            if (folder_of(sun) != folder_of(path))
                plan.irradiance[row.number] = sun;
        }
        catch (const std::runtime_error &) // which the granule's own search will report
        {
        }
    for (const std::string &warning : std::set(warnings.begin(), warnings.end()))
        Job::warn(warning);
}

using NumberedClocks = std::map<std::size_t, GranuleClock>;

void mark_scanlines(ReadingPlan &plan, const Inventory &inventory, const std::string &band,
                    const NumberedClocks &numbered)
{
    const Period period = inventory.options.time.value_or(Period());
    std::vector<const GranuleClock *> clocks;
    std::vector<const FoundFile *> files;
    std::vector<std::string> signs;
    for (const auto &[number, clock] : numbered)
    {
        clocks.push_back(&clock);
        files.push_back(&inventory.catalogue.files[number]);
        std::ranges::transform(clock.times, std::back_inserter(signs.emplace_back()),
                               [&](double time) { return period.holds(time) ? '=' : '.'; });
        if (const std::string slip = slip_of(*files.back(), clock); !slip.empty())
            Job::warn(files.back()->path + ": " + slip);
        if (numbered.size() > 1 && std::isnan(clock.middle()))
            Job::warn(files.back()->path + ": it has no times, so it is not checked for repeats");
    }
    const Timeline timeline(clocks, in_order_of_preference(files), period);
    for (const Timeline::Run &run : timeline.runs)
        std::fill_n(&signs[run.granule][run.scanlines.start], run.scanlines.count, '+');
    for (std::size_t i = 0; const auto &entry : numbered)
        plan.scanlines[entry.first].push_back(band + ":" + signs[i++]);
}

} // namespace

ReadingPlan ReadingPlan::of_names(const Inventory &inventory)
{
    ReadingPlan plan{inventory.rows()};
    if (inventory.catalogue.pattern.starts_with('@')) // these were asked for one by one
        return plan;
    const Options &options = inventory.options;
    const Opening opening =
        opening_of(inventory.catalogue.folder, inventory.catalogue, options, inventory.host);
    const Granules &granules = *opening.granules;
    if (granules.are_solar())
        return {};
    granules.examples();
    std::set<std::string> products{""}; // which a broken file has
    std::set<std::pair<std::string, std::string>> pairs;
    for (const auto &[band, channels, parts] : bands_wanted(granules, options))
    {
        const std::string product = granules.family().product_with(band, false);
        if (products.insert(product).second && options.irradiance == "auto")
            find_irradiance(plan, granules, band);
        for (const BandPart &part : parts)
            if (const std::string other = granules.family().product_with(part.band, false);
                other != product && pairs.emplace(product, other).second)
                find_partners(plan, granules, product, other);
    }
    std::erase_if(plan.rows,
                  [&](const Inventory::Row &row) { return !products.contains(row.product); });
    return plan;
}

ReadingPlan ReadingPlan::of_scanlines(const Inventory &inventory)
{
    std::mutex mutex;
    std::map<std::pair<std::string, std::string>, NumberedClocks> clocks; // by band and spacecraft
    const auto look = [&](const Inventory::Row &row, Inventory::Band &band)
    {
        auto &[granule, name, swath, clock] = band;
        if (granule.file().bytes().is_unpacked())
            clock.track = [track = clock.track()] { return track; };
        const auto *own = find_attribute(swath.attributes, granule.family().spacecraft_attribute());
        const std::lock_guard lock(mutex);
        clocks[{name, own != nullptr ? own->to_string() : ""}][row.number] = std::move(clock);
    };
    ReadingPlan plan{inventory.rows(look, true)};
    for (const auto &[kind, numbered] : clocks)
        mark_scanlines(plan, inventory, kind.first, numbered);
    return plan;
}

} // namespace s5l1b
