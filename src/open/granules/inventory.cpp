#include "open/granules/inventory.h"

#include "base/text.h"
#include "catalogue/search.h"
#include "open/granules/visit.h"
#include "steps/bin_ground.h"

namespace s5l1b
{
namespace
{

std::vector<std::string> bands_to_show(const Granule &granule, const Options &options, bool all)
{
    if (options.band && granule.has_band(*options.band))
        return {*options.band};
    const auto width = [&](const std::string &band)
    { return spec_of(granule.family(), band).designed.width(); };
    return all ? granule.bands() : std::vector{std::ranges::max(granule.bands(), {}, width)};
}

bool meets_place(ArraySet swath, const CutOut &cut_out)
try // without corners of its own, only a search can tell
{
    return !cut_out.bounds() ||
           (swath.find(Role::CornerLatitudes) && swath.find(Role::CornerLongitudes)
                ? cut_out.may_meet(swath, {1})
                : !cut_out.find_windows(swath, {}, {1}).empty());
}
catch (const Miss &)
{
    return false;
}

/// Adds what one band tells.
void take_stock(const FoundFile &file, const Inventory::Band &band, const CutOut &cut_out,
                Inventory::Row &row, Evidence &evidence)
{
    const std::optional<Period> &period = cut_out.options.time;
    const std::vector<double> &times = band.clock.times;
    const bool has_times = !std::isnan(band.clock.middle());
    if (period && !has_times)
        throw Error("TIME: it has no times to choose by");
    if (!file.official && has_times)
    {
        row.start = std::fmin(row.start, std::ranges::min(times));
        row.end = std::fmax(row.end, std::ranges::max(times));
    }
    if (file.official && cut_out.bounds() && !evidence.sighting && !evidence.is_odd)
        evidence = Evidence::of(band.swath, band.clock, *file.official);
    const auto is_in_period = [&](double time) { return period.value_or(Period()).holds(time); };
    if (!row.is_listed && (file.official || std::ranges::any_of(times, is_in_period)))
        row.is_listed = meets_place(band.swath, cut_out);
}

/// Granules that are not listed end a gap too.
void order_and_find_gaps(std::vector<Inventory::Row> &rows, std::map<std::string, double> ends)
{
    std::ranges::stable_sort(
        rows, {}, [](const Inventory::Row &row) { return std::fmin(row.start, INFINITY); });
    for (Inventory::Row &row : rows)
    {
        double &end = ends.try_emplace(row.product, NAN).first->second;
        row.gap_before = row.start - end;
        end = std::fmax(end, row.end);
    }
}

} // namespace

std::vector<Inventory::Row> Inventory::rows(const Look &look, bool all_bands) const
{
    const Job::Member member({Job::share_among(1).job, host.context.threads});
    const CutOut cut_out{options, host.area.ground};
    const std::optional<LonLatBox> place = cut_out.bounds();
    std::vector<Row> all;
    std::vector<const FoundFile *> files;
    std::vector<std::size_t> unofficial;
    for (const FoundFile &file : catalogue.files)
    {
        Row &row = all.emplace_back(Row{files.size()});
        files.push_back(&file);
        row.is_listed = !place || file.fault != nullptr;
        row.is_broken = file.fault != nullptr && !file.is_unfinished;
        row.fault = file.fault != nullptr ? file.fault : "";
        if (const std::optional<OfficialName> &name = file.official)
            std::tie(row.product, row.start, row.end) =
                std::tie(name->product, name->start, name->end);
        else
            unofficial.push_back(row.number);
    }

    const auto take_bands = [&](const FoundFile &file, Row &row, Evidence &evidence)
    {
        const Granule granule = open_found(file, host.open_granule, true);
        if (granule.product().is_solar)
            throw NothingToRead("it is of the product " + granule.product().type);
        row.product = file.official ? row.product : granule.product().type;
        row.is_listed = false;
        const std::vector<std::string> names = bands_to_show(granule, options, all_bands);
        for (std::size_t faults = 0; const std::string &name : names)
            try
            {
                const ArraySet swath =
                    granule.open_band(name, options.lambda_for(granule.family()));
                Band band{granule, name, swath, clock_of(swath)};
                take_stock(file, band, cut_out, row, evidence);
                if (look && (row.is_listed || names.size() > 1))
                    look(row, band);
            }
            catch (const Error &) // it is enough that one of several bands is sound
            {
                if (++faults == names.size())
                    throw;
            }
        granule.file().bytes().let_go();
    };
    LongWork work("granules opened");
    const auto visit = [&](std::size_t number)
    {
        const FoundFile &file = *files[number];
        Row &row = all[number];
        Evidence evidence;
        if (const Fault fault = Fault::of([&] { take_bands(file, row, evidence); });
            !fault.cause.empty())
        {
            std::tie(row.fault, row.is_broken) = std::tie(fault.cause, fault.is_broken);
            row.is_listed = file.official || file.fault != nullptr || fault.is_broken;
        }
        work.step(place ? 0 : files.size());
        return evidence;
    };
    if (look || place)
        search_granules(files, place, visit);
    else
        visit_each(files, unofficial, visit);
    for (const std::string &warning : catalogue.warnings)
        Job::warn(warning);
    order_and_find_gaps(all, catalogue.ends_before);
    std::erase_if(all, [](const Row &row) { return !row.is_listed; });
    return all;
}

std::vector<Inventory::Row>
Inventory::outlined_rows(const std::function<void(const Row &, const Footprints &)> &draw) const
{
    // The sides of such a block are great circles to within a small part of a pixel.
    constexpr std::size_t kScanlinesInABlock = 8;
    constexpr std::size_t kBlocksAcross = 8;
    std::vector<Sizes> sizes(catalogue.files.size());
    const auto look = [&](Row &row, Band &band)
    {
        ArraySet &swath = band.swath;
        if (const ArrayPtr orbit = swath.find(Role::Orbit))
            row.orbit_index = orbit->doubles(whole(orbit->info().shape()))[0];
        swath.warnings = {slip_of(catalogue.files[row.number], band.clock), oddity_of(band.clock)};
        std::erase(swath.warnings, "");
        check_needs(swath, options, true);
        row.fault = join(swath.warnings, "; ");
        const auto pixels = Footprints::of(swath, {1});
        const BlockSize size{kScanlinesInABlock, pixels->pixel_count() / kBlocksAcross + 1};
        if (draw)
            draw(row, *footprints_of_blocks(swath, pixels,
                                            std::make_shared<const Blocks>(swath, size), {1}));
        sizes[row.number] = sizes_of(swath);
    };
    std::vector<Row> all = rows(look);
    std::map<std::string, std::vector<Row *>> by_product;
    for (Row &row : all)
        by_product[row.product].push_back(&row);
    for (const auto &[product, own] : by_product)
    {
        const auto misfits =
            misfits_among(mapped(own, [&](Row *row) { return sizes[row->number]; }));
        for (std::size_t i = 0; i < own.size(); ++i)
            own[i]->fault = misfits[i].empty() ? own[i]->fault : misfits[i];
    }
    return all;
}

} // namespace s5l1b
