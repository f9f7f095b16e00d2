#include "opened_granule.h"

#include "base/error.h"
#include "base/shortage.h"
#include "folders.h"
#include "identify.h"
#include "sql_condition.h"
#include "storage/vsi_source.h"

#include <ogr_spatialref.h>
#include <ogr_srs_api.h>

#include <algorithm>
#include <set>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostThreads = 128;
constexpr int kThreadsForAServer = 8; // most of which are waiting for it

std::size_t thread_count(const Options &options, const File &file)
{
    const std::size_t asked =
        options.threads
            ? *options.threads
            : parse_thread_count(CPLGetConfigOption("GDAL_NUM_THREADS", "ALL_CPUS")).value_or(1);
    const int all = std::max(file.is_remote() ? kThreadsForAServer : 1, CPLGetNumCPUs());
    return std::min(asked > 0 ? asked : static_cast<std::size_t>(all), kMostThreads);
}

std::unique_ptr<OGRSpatialReference> parse_srs(const std::string &text)
{
    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    const char *const limits[] = {"ALLOW_NETWORK_ACCESS=NO", nullptr};
    auto srs = std::make_unique<OGRSpatialReference>();
    if (srs->SetFromUserInput(text.c_str(), limits) != OGRERR_NONE ||
        (srs->IsGeographic() == FALSE && srs->IsProjected() == FALSE))
    {
        throw_if_short_of_resources();
        // A newer PROJ does not try its database again once that has failed to open.
        if (OGRSpatialReference().importFromEPSG(4326) != OGRERR_NONE)
            throw Error(std::string("PROJ's database can't be read: ") + CPLGetLastErrorMsg());
        throw Error("CRS=" + text +
                    " is not valid; expected a geographic or projected CRS that GDAL knows, such "
                    "as EPSG:4326 or EPSG:3413");
    }
    srs->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return srs;
}

std::string wkt_of(const OGRSpatialReference &srs)
{
    const char *const format[] = {"FORMAT=WKT2_2019", nullptr};
    char *wkt = nullptr;
    srs.exportToWkt(&wkt, format);
    const std::unique_ptr<char, void (*)(void *)> owner(wkt, VSIFree);
    return wkt != nullptr ? wkt : "";
}

void follow_cache_max()
{
    set_cache_budget(static_cast<std::size_t>(GDALGetCacheMax64() / 2));
}

} // namespace

ReadContext OpenedGranule::start_read() const
{
    follow_cache_max();
    ReadContext context = host.context;
    context.threads = threads;
    return context;
}

OpenedGranulePtr OpenedGranule::with_stored_variable(const std::string &name) const
{
    follow_cache_max();
    std::optional<View> wider = s5l1b::with_stored_variable(view, name, host);
    return wider ? std::make_shared<const OpenedGranule>(
                       OpenedGranule{std::move(*wider), host, srs, threads})
                 : nullptr;
}

std::vector<OpenedGranulePtr> open_bands(const std::string &path, const File &file,
                                         const Options &options, Api api)
{
    follow_cache_max();
    Host host;
    const std::size_t threads = thread_count(options, file);
    host.context.threads = threads;
    host.open_granule = [path, file](const std::string &wanted)
    { return wanted == path ? file : open_file(wanted); };
    host.open_bytes = [](const std::string &wanted) { return open_vsi_source(wanted); };
    host.list_folder = list_folder;
    host.parse_condition = sql_condition;
    host.absolute_path = absolute_path;
    std::shared_ptr<const OGRSpatialReference> srs;
    if (options.layout == Layout::Map && api != Api::Vector)
    {
        srs = parse_srs(options.crs);
        host.crs_wkt = wkt_of(*srs);
        const CPLStringList search_paths(OSRGetPROJSearchPaths());
        for (int i = 0; i < search_paths.size(); ++i)
            host.proj_search_paths.emplace_back(search_paths[i]);
    }
    const Purpose purpose = api == Api::Vector    ? Purpose::Layers
                            : api == Api::Classic ? Purpose::Raster
                                                  : Purpose::Arrays;
    std::vector<OpenedGranulePtr> bands;
    std::set<std::string> warned;
    for (View &view : open_views(path, options, host, purpose))
    {
        for (const std::string &warning : view.swath.warnings)
            if (warned.insert(warning).second)
                CPLError(CE_Warning, CPLE_AppDefined, "%s: %s", path.c_str(), warning.c_str());
        bands.push_back(std::make_shared<const OpenedGranule>(
            OpenedGranule{std::move(view), host, srs, threads}));
    }
    return bands;
}

std::vector<std::string> files_of(const std::vector<OpenedGranulePtr> &bands)
{
    std::vector<std::string> files;
    for (const OpenedGranulePtr &band : bands)
        for (const std::string &file : band->view.files)
            if (std::count(files.begin(), files.end(), file) == 0)
                files.push_back(file);
    return files;
}

Attributes attributes_of(const std::vector<OpenedGranulePtr> &bands)
{
    const View &first = bands[0]->view;
    Attributes shared;
    for (const Attribute &attribute : first.arrays.attributes)
    {
        const auto has_the_same = [&](const OpenedGranulePtr &band)
        {
            const Attribute *const own =
                find_attribute(band->view.arrays.attributes, attribute.name);
            return own != nullptr && own->to_string() == attribute.to_string();
        };
        if (first.options.band == kAll && first.options.given.count(attribute.name) > 0)
            shared.push_back(
                Attribute::of_text(attribute.name, first.options.given.at(attribute.name)));
        else if (std::all_of(bands.begin() + 1, bands.end(), has_the_same))
            shared.push_back(attribute);
    }
    return shared;
}

CPLStringList string_list(const std::vector<std::string> &texts)
{
    CPLStringList list;
    for (const std::string &text : texts)
        list.AddString(text.c_str());
    return list;
}

void set_metadata(GDALMajorObject &object, const Attributes &attributes, const char *domain)
{
    for (const Attribute &attribute : attributes)
        object.GDALMajorObject::SetMetadataItem(attribute.name.c_str(),
                                                attribute.to_string().c_str(), domain);
}

} // namespace s5l1b
