#include "open/irradiance_search.h"

#include "base/text.h"
#include "storage/folders.h"

namespace s5l1b
{
namespace
{

std::string folder_of(const std::string &path)
{
    const std::size_t slash = path.rfind('/');
    return slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
}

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

NameVerdict judge_name(const std::string &name, const IrradianceNeed &need)
{
    if (has_netcdf_ending(name) || to_lower(name).ends_with(".zip"))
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

struct Candidate
{
    double gap; ///< in seconds; infinite if unknown
    std::string path;

    bool operator<(const Candidate &other) const
    {
        return std::tie(gap, path) < std::tie(other.gap, other.path);
    }
};

/// None unless the file is a product that fits.
std::optional<double> time_inside(const std::string &path, const IrradianceNeed &need,
                                  const Host &host)
{
    try
    {
        const Granule sun(host.open_granule(path));
        if (!misfit_of(sun, need).empty())
            return std::nullopt;
        const std::vector<double> times =
            scanline_times(sun.open_only(Role::Time, need.band, Lambda::Auto));
        const std::optional<std::size_t> nearest = nearest_time(times, need.time);
        return nearest ? times[*nearest] : NAN;
    }
    catch (const Error &)
    {
        return std::nullopt; // a folder may hold any netCDF file
    }
}

IrradianceFile nearest_in(const std::string &folder, const std::vector<std::string> &names,
                          const IrradianceNeed &need, const Host &host,
                          std::vector<std::string> &warnings)
{
    std::vector<Candidate> candidates;
    for (const std::string &name : names)
    {
        const std::string path =
            folder == "." ? name : folder + (folder.ends_with("/") ? "" : "/") + name;
        const NameVerdict verdict = judge_name(name, need);
        std::optional<double> time;
        if (verdict.fits)
            time = verdict.time;
        if (!verdict.is_official && has_netcdf_ending(name) && path != need.path)
            time = time_inside(path, need, host);
        if (time)
            candidates.push_back(
                {std::isnan(*time - need.time) ? INFINITY : std::abs(*time - need.time), path});
    }
    std::sort(candidates.begin(), candidates.end());
    if (candidates.size() > 1 && std::isinf(candidates[0].gap))
        throw Error(
            "the folder " + folder +
            " holds several irradiance products, and there are no times to choose by; name one");

    std::vector<std::string> faults;
    for (const Candidate &candidate : candidates)
    {
        try
        {
            IrradianceFile file{candidate.path, Granule(host.open_granule(candidate.path))};
            if (!misfit_of(file.granule, need).empty())
                continue;
            for (const std::string &fault : faults)
                warnings.push_back("IRRADIANCE passes over " + fault);
            return file;
        }
        catch (const Error &error)
        {
            faults.push_back(candidate.path + ": " + error.what());
        }
    }
    throw Error("the folder " + folder + " holds no irradiance product of " +
                need.granule.family().instrument() + " with band " + need.band +
                (faults.empty() ? "" : " that can be read; " + faults[0]));
}

} // namespace

IrradianceFile find_irradiance(const std::string &value, const IrradianceNeed &need,
                               const Host &host, std::vector<std::string> &warnings)
{
    const std::string place = value == "auto" ? folder_of(need.path) : value;
    if (const std::optional<std::vector<std::string>> names = list_folder(place, Listing::Whole))
        return nearest_in(place, *names, need, host, warnings);
    if (value == "auto")
        throw Error("the folder " + place + " can't be listed; name the irradiance product itself");
    IrradianceFile file{place, Granule(host.open_granule(place))};
    if (const std::string misfit = misfit_of(file.granule, need); !misfit.empty())
        throw Error(misfit);
    return file;
}

bool lies_beside(const IrradianceNeed &need)
{
    const std::optional<std::vector<std::string>> names =
        list_folder(folder_of(need.path), Listing::IfCheap);
    return names &&
           std::any_of(names->begin(), names->end(),
                       [&](const std::string &name) { return judge_name(name, need).fits; });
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
