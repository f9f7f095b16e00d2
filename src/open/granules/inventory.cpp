#include "open/granules/inventory.h"

#include "base/debug.h"
#include "catalogue/search.h"
#include "open/granules/visit.h"
#include "steps/bin_ground.h"
#include "storage/archive/unpacked.h"

namespace s5l1b
{
namespace
{

std::vector<std::string> bands_to_show(const Granule &granule, const Options &options, bool all)
{
    if (options.band && granule.has_band(*options.band))
        return {*options.band};
    const auto width = [&](const std::string &band) {
        return std::ranges::find(granule.family().bands(), band, &BandSpec::name)->designed.width();
    };
    return all ? granule.bands() : std::vector{std::ranges::max(granule.bands(), {}, width)};
}

/// One pass over the files of an inventory.
struct Stocktaking
{
    std::vector<Evidence> visit_each(const std::vector<std::size_t> &numbers)
    {
        const std::vector<FoundFile> &files = inventory.catalogue.files;
        const bool are_slow = std::ranges::any_of(numbers, [&](std::size_t number)
                                                  { return is_slow_to_open(files[number].path); });
        std::vector<Evidence> evidence(numbers.size());
        parallel_for(
            numbers.size(),
            are_slow ? std::min(Job::threads(), room_for_files_like(files[numbers[0]].path)) : 1,
            [&](std::size_t i)
            {
                if (const FoundFile &file = files[numbers[i]]; file.fault == nullptr)
                    visit(file, rows[numbers[i]], evidence[i]);
                work.step(cut_out.bounds() ? 0 : files.size());
            });
        return evidence;
    }

    void visit(const FoundFile &file, Inventory::Row &row, Evidence &evidence)
    {
        const auto note = [&](const std::exception &error, bool is_broken)
        {
            row.fault = error.what();
            row.is_broken = is_broken;
            row.is_listed = file.official || is_broken;
        };
        try
        {
            debug("visiting " + file.path);
            const Granule granule(inventory.host.open_granule(file.path));
            if (granule.product().is_solar)
                throw NothingToRead("it is of the product " + granule.product().type);
            row.product = file.official ? row.product : granule.product().type;
            take_bands(file, granule, row, evidence);
            granule.file().bytes().let_go();
        }
        catch (const NothingToRead &error)
        {
            note(error, false);
        }
        catch (const Error &error)
        {
            note(error, !row.product.empty() || has_netcdf_ending(file.path) ||
                            has_packed_ending(file.path));
        }
        catch (const TransferError &error)
        {
            note(error, true);
        }
    }

    /// It is enough that one of several bands is sound.
    void take_bands(const FoundFile &file, const Granule &granule, Inventory::Row &row,
                    Evidence &evidence) const
    {
        const Options &options = inventory.options;
        const std::vector<std::string> bands = bands_to_show(granule, options, all_bands);
        std::size_t faults = 0;
        row.is_listed = false;
        for (const std::string &band : bands)
            try
            {
                ArraySet swath = granule.open_band(band, options.lambda_for(granule.family()));
                const GranuleClock clock = clock_of(swath);
                const bool has_times = !std::isnan(clock.middle());
                if (options.time && !has_times)
                    throw Error("TIME: it has no times to choose by");
                if (!file.official && has_times)
                {
                    row.start = std::fmin(row.start, std::ranges::min(clock.times));
                    row.end = std::fmax(row.end, std::ranges::max(clock.times));
                }
                if (file.official && cut_out.bounds() && !evidence.sighting && !evidence.is_odd)
                    evidence = Evidence::of(swath, clock, *file.official);
                const auto is_in_period = [&](double time)
                { return options.time.value_or(Period()).holds(time); };
                row.is_listed =
                    row.is_listed ||
                    ((file.official || std::ranges::any_of(clock.times, is_in_period)) &&
                     meets_place(swath));
                if (look && (row.is_listed || bands.size() > 1))
                    look(row, granule, band, swath);
            }
            catch (const Error &)
            {
                if (++faults == bands.size())
                    throw;
            }
    }

    bool meets_place(ArraySet swath) const
    {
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
    }

    const Inventory &inventory;
    const Inventory::Look &look;
    bool all_bands;
    const CutOut &cut_out;
    std::vector<Inventory::Row> rows = {};
    LongWork work{"granules opened"};
};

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
    Stocktaking pass{*this, look, all_bands, cut_out};
    const std::optional<LonLatBox> place = cut_out.bounds();
    std::vector<const FoundFile *> files;
    std::vector<std::size_t> unofficial;
    for (const FoundFile &file : catalogue.files)
    {
        Row &row = pass.rows.emplace_back(Row{files.size()});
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
    if (look || place)
        search_granules(files, place,
                        [&](const std::vector<std::size_t> &some)
                        { return pass.visit_each(some); });
    else
        pass.visit_each(unofficial);
    for (const std::string &warning : catalogue.warnings)
        Job::warn(warning);
    order_and_find_gaps(pass.rows, catalogue.ends_before);
    std::erase_if(pass.rows, [](const Row &row) { return !row.is_listed; });
    return std::move(pass.rows);
}

std::vector<Inventory::Row>
Inventory::outlined_rows(const std::function<void(const Row &, const Footprints &)> &draw) const
{
    // The sides of such a block are great circles to within a small part of a pixel.
    constexpr std::size_t kScanlinesInABlock = 8;
    constexpr std::size_t kBlocksAcross = 8;
    return rows(
        [&](Row &row, const Granule &, const std::string &, ArraySet &swath)
        {
            if (const ArrayPtr orbit = swath.find(Role::Orbit))
                row.orbit_index = orbit->doubles(whole(orbit->info().shape()))[0];
            const auto pixels = Footprints::of(swath, {1});
            const BlockSize size{kScanlinesInABlock, pixels->pixel_count() / kBlocksAcross + 1};
            if (draw)
                draw(row, *footprints_of_blocks(swath, pixels,
                                                std::make_shared<const Blocks>(swath, size), {1}));
        });
}

} // namespace s5l1b
