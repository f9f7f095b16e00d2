#include "open/irradiance_search.h"

#include "base/text.h"
#include "product/neighbours.h"
#include "storage/vsi_source.h"

#include <algorithm>
#include <set>

namespace s5l1b
{
namespace
{

bool has_netcdf_ending(const std::string &name)
{
    const std::string lower = to_lower(name);
    return lower.ends_with(".nc") || lower.ends_with(".nc4") || lower.ends_with(".h5");
}

/// Why the product is of no use, or "".
std::string misfit_of(const Granule &sun, const IrradianceNeed &need)
{
    if (&sun.family() != &need.granule.family())
        return "it is from another instrument: " + sun.family().instrument() + ", not " +
               need.granule.family().instrument();
    if (!sun.product().is_solar)
        return "it is a radiance product (" + sun.product().type + "), not an irradiance product";
    if (!sun.has_band(need.band))
        return "it has no band " + need.band + "; its bands are " + join(sun.bands(), ", ");
    return {};
}

/// What a file's name tells.
struct NameVerdict
{
    bool is_official = false;
    bool fits = false;
    double time = NAN;
};

NameVerdict judge_product_name(const std::string &name, const IrradianceNeed &need)
{
    for (const Family *family : families())
        if (const std::optional<OfficialName> official = family->read_name(name))
        {
            const std::vector<std::string> &bands = official->solar_bands;
            return {true,
                    family == &need.granule.family() &&
                        std::count(bands.begin(), bands.end(), need.band) > 0,
                    official->time};
        }
    return {};
}

NameVerdict judge_file_name(const std::string &path, const IrradianceNeed &need)
{
    return has_netcdf_ending(path) || to_lower(path).ends_with(".zip")
               ? judge_product_name(file_name_of(path), need)
               : NameVerdict();
}

NameFilter fitting_names(const IrradianceNeed &need)
{
    return [&need](const std::string &name) { return judge_product_name(name, need).fits; };
}

struct Candidate
{
    double gap; ///< in seconds; infinite if unknown
    std::string path;

    bool operator<(const Candidate &other) const
    {
        return std::tie(gap, path) < std::tie(other.gap, other.path);
    }
};

/// A folder, or a file of netCDF's classic formats, is sound though it does not open.
bool is_of_another_kind(const std::string &path)
{
    const HeldMessages quiet;
    if (VSIStatBufL status; VSIStatL(path.c_str(), &status) == 0 && VSI_ISDIR(status.st_mode))
        return true;
    const VsiHandle file(VSIFOpenL(path.c_str(), "rb"), VSIFCloseL);
    std::string start(3, '\0');
    return file && VSIFReadL(start.data(), start.size(), 1, file.get()) == 1 && start == "CDF";
}

/// None unless the file is a product that fits. One that can't be read might be, so it is a fault.
std::optional<double> time_inside(const std::string &path, const IrradianceNeed &need,
                                  const Host &host, std::vector<std::string> &faults)
{
    try
    {
        const File file = host.open_granule(path);
        if (family_of(file) == nullptr)
            return std::nullopt;
        const Granule sun(file);
        if (!misfit_of(sun, need).empty())
            return std::nullopt;
        const std::vector<double> times =
            scanline_times(sun.open_only(Role::Time, need.band, Lambda::Auto));
        const std::optional<std::size_t> nearest = nearest_time(times, need.time);
        return nearest ? times[*nearest] : NAN;
    }
    catch (const Error &error)
    {
        if (!is_of_another_kind(path))
            faults.push_back(path + ": " + error.what());
        return std::nullopt;
    }
    catch (const TransferError &error)
    {
        throw TransferError(path + ": " + error.what());
    }
}

/// The best of `paths` that can be read. Better ones that can't add to `faults`.
std::optional<IrradianceFile> nearest_of(const std::vector<std::string> &paths,
                                         const IrradianceNeed &need, const Host &host,
                                         std::vector<std::string> &faults)
{
    std::vector<Candidate> candidates;
    for (const std::string &path : paths)
    {
        const NameVerdict verdict = judge_file_name(path, need);
        std::optional<double> time;
        if (verdict.fits)
            time = verdict.time;
        if (!verdict.is_official && has_netcdf_ending(path) && path != need.path)
            time = time_inside(path, need, host, faults);
        if (time)
            candidates.push_back(
                {std::isnan(*time - need.time) ? INFINITY : std::abs(*time - need.time), path});
    }
    std::sort(candidates.begin(), candidates.end());
    if (candidates.size() > 1 && std::isinf(candidates[0].gap))
        throw Error(
            "the folder " + folder_of(candidates[0].path) +
            " holds several irradiance products, and there are no times to choose by; name one");

    for (const Candidate &candidate : candidates)
    {
        try
        {
            IrradianceFile file{candidate.path, Granule(host.open_granule(candidate.path))};
            if (misfit_of(file.granule, need).empty())
                return file;
        }
        catch (const Error &error)
        {
            faults.push_back(candidate.path + ": " + error.what());
        }
        catch (const TransferError &error)
        {
            throw TransferError(candidate.path + ": " + error.what());
        }
    }
    return std::nullopt;
}

} // namespace

IrradianceFile find_irradiance(const std::string &value, const IrradianceNeed &need,
                               const Host &host, std::vector<std::string> &warnings)
{
    std::optional<IrradianceFile> found;
    std::set<std::string> seen; // the granule's own folder is among its siblings
    std::vector<std::string> faults;
    const PathVisitor visit = [&](const std::vector<std::string> &paths)
    {
        std::vector<std::string> fresh;
        std::ranges::copy_if(paths, std::back_inserter(fresh),
                             [&](const std::string &path)
                             { return seen.insert(absolute_path(path)).second; });
        found = nearest_of(fresh, need, host, faults);
        return found.has_value();
    };
    const bool is_auto = value == "auto";
    const std::string place = is_auto ? folder_of(need.path) : value;
    const bool is_listed = is_auto
                               ? search_round(need.path, Listing::Whole, fitting_names(need), visit)
                               : search_folder(place, fitting_names(need), visit);
    if (found)
    {
        for (const std::string &fault : faults)
            warnings.push_back("IRRADIANCE passes over " + fault);
        return *found;
    }
    if (is_listed)
        throw Error("the folder " + place + " holds no irradiance product of " +
                    need.granule.family().instrument() + " with band " + need.band +
                    (faults.empty() ? "" : " that can be read; " + faults[0]));
    if (is_auto)
        throw Error("the folder " + place + " can't be listed; name the irradiance product itself");
    IrradianceFile file{place, Granule(host.open_granule(place))};
    if (const std::string misfit = misfit_of(file.granule, need); !misfit.empty())
        throw Error(misfit);
    return file;
}

bool lies_beside(const IrradianceNeed &need)
{
    bool is_there = false;
    const auto fits = [&](const std::string &path) { return judge_file_name(path, need).fits; };
    search_round(need.path, Listing::IfCheap, fitting_names(need),
                 [&](const std::vector<std::string> &paths)
                 { return is_there = std::ranges::any_of(paths, fits); });
    return is_there;
}

std::vector<double> scanline_times(const ArraySet &band)
{
    const ArrayPtr time = band.find(Role::Time);
    if (!time)
        return {};
    const Buffer<double> times = time->doubles({{0, time->info().shape()[0]}, {}});
    return {times.begin(), times.end()};
}

std::optional<std::size_t> nearest_time(const std::vector<double> &times, double time)
{
    std::optional<std::size_t> nearest;
    for (std::size_t i = 0; i < times.size(); ++i)
        if (std::abs(times[i] - time) < (nearest ? std::abs(times[*nearest] - time) : INFINITY))
            nearest = i;
    return nearest;
}

} // namespace s5l1b
