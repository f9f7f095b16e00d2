#include "catalogue/irradiance_search.h"

#include "base/text.h"
#include "catalogue/orbit.h"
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

const IrradianceSearch::Files &IrradianceSearch::files_in(const Place &place)
{
    if (const auto known = places_.find(place); known != places_.end())
        return known->second;
    const Reach reach = place.first;
    const std::string product = granules_->family().product_with(band_, true);
    const auto is_candidate = [&](const FoundFile &file)
    {
        if (file.official)
            return file.official->product == product &&
                   (file.fault != nullptr || has_granule_ending(file.path));
        return file.fault == nullptr &&
               (reach == Reach::Everything ? has_granule_ending : has_netcdf_ending)(file.path);
    };
    Files files;
    const auto add = [&](const Catalogue *catalogue)
    {
        for (const auto kind : {&Catalogue::suns, &Catalogue::files})
            if (catalogue != nullptr)
                std::ranges::copy_if(catalogue->*kind, std::back_inserter(files), is_candidate);
    };
    if (reach == Reach::Everything && value_ != "auto")
    {
        const Catalogue all = Catalogue::at(value_, kNoRadiance).value_or(Catalogue());
        add(&all);
        for (const std::string &folder : all.subfolders)
            granules_->watch(folder);
    }
    else if (reach == Reach::Top || reach == Reach::Everything)
        add(place.second.empty() ? &granules_->catalogue() : top_of(place.second));
    else if (const Catalogue *const top = top_of(place.second))
        for (const std::string &subfolder : top->subfolders)
        {
            const bool is_official = read_official_name(file_name_of(subfolder)).has_value();
            try
            {
                add(is_official || reach == Reach::AllSubfolders ? top_of(subfolder) : nullptr);
            }
            catch (const Error &) // somebody else's folder may well be closed
            {
                if (is_official)
                    throw;
            }
        }
    return places_[place] = std::move(files);
}

/// The nearest first. The folders round a file's own have nothing to do with it, unless their names
/// say so, or it is named after the file.
std::vector<IrradianceSearch::Place> IrradianceSearch::places_for(const std::string &path) const
{
    if (value_ != "auto")
        return {{Reach::Top, value_}, {Reach::Everything, value_}};
    const std::vector<std::string> files = with_its_archives(path);
    auto places =
        mapped(files, [](const auto &file) { return Place(Reach::Top, folder_of(file)); });
    for (const std::string &file : files)
    {
        places.emplace_back(Reach::OfficialSubfolders, folder_of(file));
        const std::filesystem::path whole(absolute_path(file));
        const std::string folder =
            folder_of(file.starts_with("/vsi") ? whole : whole.lexically_normal());
        const std::string name = file_name_of(folder);
        const bool is_its_own = name == whole.stem() || read_official_name(name);
        if ((!is_its_own && is_glance_) || has_packed_ending(name) || name.ends_with('}'))
            continue;
        const Reach reach =
            is_its_own && !is_glance_ ? Reach::AllSubfolders : Reach::OfficialSubfolders;
        places.emplace_back(reach, folder_of(folder));
        if (is_its_own)
            places.emplace_back(Reach::Top, folder_of(folder));
    }
    places.emplace_back(Reach::Everything, granules_->are_joined() ? "" : folder_of(path));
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
    const auto as_request = [&](const auto &action)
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
        if (auto found = nearest_of(*as_request([&] { return &files_in(place); }), time, faults))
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
try
{
    is_glance_ = true;
    for (const Place &place : places_for(path))
        for (const FoundFile &file : files_in(place))
            if (file.official && file.fault == nullptr)
                return true;
    return false;
}
catch (const Error &) // which IRRADIANCE would report
{
    return false;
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
