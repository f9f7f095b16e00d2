#include "catalogue/irradiance_search.h"

#include "base/text.h"
#include "storage/archive/archive_path.h"
#include "storage/paths.h"
#include "storage/vsi_source.h"

#include <cpl_string.h>

#include <filesystem>

namespace s5l1b
{
namespace
{

constexpr Period kNoRadiance{INFINITY, -INFINITY};

bool is_cheap_to_list(const std::string &folder)
{
    constexpr int kMostRemoteNames = 1000; // as many as GDAL's own open lists
    const HeldMessages quiet;
    return !CPLTestBool(CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "NO")) &&
           (VSIIsLocal(folder.c_str()) ||
            CPLStringList(VSIReadDirEx(folder.c_str(), kMostRemoteNames)).size() <
                kMostRemoteNames);
}

/// The file, and then the archives round it. What a gzip holds lies in no folder.
std::vector<std::string> with_its_archives(const std::string &path)
{
    std::vector<std::string> paths{path};
    for (std::optional<ArchivePath> parts;
         is_archive_member(paths.back()) && (parts = split_archive_path(paths.back()));)
        paths.push_back(parts->archive);
    std::erase_if(paths, [](const std::string &one) { return one.starts_with("/vsigzip/"); });
    return paths;
}

} // namespace

const Catalogue *IrradianceSearch::top_of(const std::string &folder)
{
    if (!tops_.contains(folder))
    {
        const Catalogue &all = granules_->catalogue();
        if (!all.pattern.empty() || !(folder + "/").starts_with(path_in(all.folder, "")))
            granules_->watch(folder);
        const std::lock_guard lock(all.tops->mutex);
        std::shared_ptr<const Catalogue> &shared = all.tops->by_folder[folder];
        if (!shared && (!is_glance_ || is_cheap_to_list(folder)))
            if (auto top = Catalogue::at(folder, kNoRadiance, Catalogue::Depth::Top))
                shared = std::make_shared<const Catalogue>(std::move(*top));
        tops_[folder] = shared;
    }
    return tops_.at(folder).get();
}

void IrradianceSearch::add_candidates(const Catalogue *catalogue, bool takes_packed,
                                      Files &files) const
{
    if (catalogue == nullptr)
        return;
    const std::string product = granules_->family().product_with(band_, true);
    for (const Files *const kind : {&catalogue->suns, &catalogue->files})
        for (const FoundFile &file : *kind)
            if ((file.fault != nullptr || has_netcdf_ending(file.path) ||
                 ((file.official || takes_packed) && has_packed_ending(file.path))) &&
                (file.official ? file.official->product == product : file.fault == nullptr))
                files.push_back(file);
}

IrradianceSearch::Place IrradianceSearch::remembered(const std::string &key,
                                                     std::function<void(Files &)> find)
{
    return [this, key, find = std::move(find)]() -> const Files &
    {
        if (Files files; !places_.contains(key))
        {
            find(files);
            places_[key] = std::move(files);
        }
        return places_.at(key);
    };
}

/// The folders round a file's own have nothing to do with it, unless their names say so, or it is
/// named after the file.
void IrradianceSearch::add_places_round(const std::string &file, std::vector<Place> &places)
{
    const auto under = [this](const std::string &folder, bool takes_any)
    {
        const auto find = [this, folder, takes_any](Files &files)
        {
            const Catalogue *const top = top_of(folder);
            for (const std::string &subfolder :
                 top != nullptr ? top->subfolders : std::vector<std::string>())
            {
                const bool is_official = read_official_name(file_name_of(subfolder)).has_value();
                try
                {
                    add_candidates(is_official || takes_any ? top_of(subfolder) : nullptr, false,
                                   files);
                }
                catch (const Error &) // somebody else's folder may well be closed
                {
                    if (is_official)
                        throw;
                }
            }
        };
        return remembered((takes_any ? "under any in " : "under ") + folder, find);
    };
    places.push_back(under(folder_of(file), false));
    const std::filesystem::path path(absolute_path(file));
    const std::string folder =
        folder_of(file.starts_with("/vsi") ? path.string() : path.lexically_normal().string());
    const std::string name = file_name_of(folder);
    const bool is_its_own = name == path.stem() || read_official_name(name);
    if ((!is_its_own && is_glance_) || has_packed_ending(name) || name.ends_with('}'))
        return;
    const std::string above = folder_of(folder);
    places.push_back(under(above, is_its_own && !is_glance_));
    if (is_its_own)
        places.push_back(remembered("in " + above, [this, above](Files &files)
                                    { add_candidates(top_of(above), false, files); }));
}

std::vector<IrradianceSearch::Place> IrradianceSearch::places_for(const std::string &path)
{
    std::vector<Place> places;
    const std::vector<std::string> files = with_its_archives(path);
    for (const std::string &file : value_ == "auto" ? files : std::vector{path_in(value_, "")})
    {
        const std::string folder = value_ == "auto" ? folder_of(file) : value_;
        places.push_back(remembered("in " + folder, [this, folder](Files &found)
                                    { add_candidates(top_of(folder), false, found); }));
    }
    for (const std::string &file : value_ == "auto" ? files : std::vector<std::string>())
        add_places_round(file, places);
    const auto anywhere = [this, path](Files &found)
    {
        if (value_ == "auto")
            return add_candidates(granules_->are_joined() ? &granules_->catalogue()
                                                          : top_of(folder_of(path)),
                                  true, found);
        if (const std::optional<Catalogue> all = Catalogue::at(value_, kNoRadiance))
        {
            add_candidates(&*all, true, found);
            for (const std::string &folder : all->subfolders)
                granules_->watch(folder);
        }
    };
    places.push_back(remembered("anywhere", anywhere));
    return places;
}

/// Why the product is of no use, or "".
std::string IrradianceSearch::misfit_of(const Granule &sun) const
{
    if (&sun.family() != &granules_->family())
        return "it is from another instrument: " + sun.family().instrument() + ", not " +
               granules_->family().instrument();
    if (!sun.product().is_solar)
        return "it is a radiance product (" + sun.product().type + "), not an irradiance product";
    if (!sun.has_band(band_))
        return "it has no band " + band_ + "; its bands are " + join(sun.bands(), ", ");
    return {};
}

const IrradianceSearch::Opened &IrradianceSearch::open(const FoundFile &file)
{
    if (const auto known = opened_.find(file.path); known != opened_.end())
        return known->second;
    Opened opened;
    try
    {
        if (const Granule sun = granules_->open(file); misfit_of(sun).empty())
        {
            opened.times =
                file.official ? opened.times : scanline_times(sun.open_band(band_, Lambda::Auto));
            opened.granule = sun;
        }
    }
    catch (const Error &error)
    {
        if (file.is_unfinished || dynamic_cast<const NothingToRead *>(&error) == nullptr)
            opened.fault = file.path + ": " + error.what();
    }
    catch (const TransferError &error)
    {
        throw BadRequest("IRRADIANCE=" + value_ + ": " + file.path + ": " + error.what());
    }
    return opened_[file.path] = std::move(opened);
}

/// The best that can be read. Better ones that can't add to `faults`, as any without a name does.
std::optional<Granules::Example> IrradianceSearch::nearest_of(const Files &files, double time,
                                                              std::vector<std::string> &faults)
{
    std::vector<std::pair<double, const FoundFile *>> gaps;
    for (const FoundFile &file : files)
    {
        double own = file.official ? (file.official->start + file.official->end) / 2 : NAN;
        if (const Opened *const opened = file.official ? nullptr : &open(file))
        {
            const std::optional<std::size_t> nearest = nearest_time(opened->times, time);
            own = nearest ? opened->times[*nearest] : NAN;
            if (!opened->fault.empty())
                faults.push_back(opened->fault);
            if (!opened->granule)
                continue;
        }
        gaps.emplace_back(std::isnan(own - time) ? INFINITY : std::abs(own - time), &file);
    }
    std::ranges::sort(gaps, {},
                      [](const auto &gap) { return std::tie(gap.first, gap.second->path); });
    if (gaps.size() > 1 && std::isinf(gaps[0].first))
        throw Error(
            "IRRADIANCE=" + value_ + ": the folder " + folder_of(gaps[0].second->path) +
            " holds several irradiance products, and there are no times to choose by; name one");
    for (const auto &[gap, file] : gaps)
        if (const Opened &opened = open(*file); opened.granule)
            return Granules::Example{file->path, *opened.granule};
        else if (!opened.fault.empty())
            faults.push_back(opened.fault);
    return std::nullopt;
}

Granules::Example IrradianceSearch::find(const std::string &path, double time,
                                         std::vector<std::string> &warnings)
{
    const std::string option = "IRRADIANCE=" + value_;
    const auto as_request = [&](const auto &action) -> decltype(auto)
    {
        try
        {
            return action();
        }
        catch (const std::runtime_error &error)
        {
            throw BadRequest(option + ": " + error.what());
        }
    };
    if (value_ != "auto" && as_request([&] { return top_of(value_); }) == nullptr)
    {
        Opened &named = opened_[value_];
        if (!named.granule)
            named.granule = as_request([&] { return granules_->open({value_, std::nullopt}); });
        if (const std::string misfit = misfit_of(*named.granule); !misfit.empty())
            throw BadRequest(option + ": " + misfit);
        return {value_, *named.granule};
    }
    std::vector<std::string> faults;
    for (const Place &place : places_for(path))
        if (auto found = nearest_of(as_request(place), time, faults))
        {
            for (const std::string &fault : faults)
                warnings.push_back("IRRADIANCE passes over " + fault);
            return *found;
        }
    const std::string folder = value_ == "auto" ? folder_of(path) : value_;
    if (std::ranges::none_of(tops_, [](const auto &top) { return top.second != nullptr; }))
        throw BadRequest(option + ": the folder " + folder +
                         " can't be listed; name the irradiance product itself");
    throw BadRequest(option + ": the folder " + folder + " holds no irradiance product of " +
                     granules_->family().instrument() + " with band " + band_ +
                     (faults.empty() ? "" : " that can be read; " + faults[0]));
}

bool IrradianceSearch::lies_beside(const std::string &path)
{
    is_glance_ = true;
    const auto is_named = [](const FoundFile &file)
    { return file.official && file.fault == nullptr; };
    try
    {
        return std::ranges::any_of(places_for(path), [&](const Place &place)
                                   { return std::ranges::any_of(place(), is_named); });
    }
    catch (const Error &) // which IRRADIANCE would report
    {
        return false;
    }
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
