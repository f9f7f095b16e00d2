#include "host/opening.h"

#include "base/debug.h"
#include "base/error.h"
#include "base/job.h"
#include "base/shortage.h"
#include "catalogue/granule_file.h"
#include "common/public_names.h"
#include "host/sql/sql.h"
#include "storage/paths.h"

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

std::size_t thread_count(const Options &options, bool is_remote)
{
    const std::size_t asked =
        options.threads
            ? *options.threads
            : parse_thread_count(CPLGetConfigOption("GDAL_NUM_THREADS", "ALL_CPUS")).value_or(1);
    const int all = std::max(is_remote ? kThreadsForAServer : 1, CPLGetNumCPUs());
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

} // namespace

Catalogue catalogue_at(const std::string &path, GDALOpenInfo &info, const Options &options,
                       Host &host)
{
    follow_cache_max(); // which decides where an unpacked file is kept
    host.context.threads = thread_count(options, is_on_server(path));
    const Job::Member threads({Job::share_among(1).job, host.context.threads});
    host.open_granule = [](const std::string &wanted) { return open_granule_file(wanted); };
    try
    {
        // There may be no second handle beside GDAL's: rasterio's file objects are freed as soon as
        // any of theirs closes.
        VsiHandle handle(path == info.pszFilename ? std::exchange(info.fpL, nullptr) : nullptr,
                         VSIFCloseL);
        const File file = open_granule_file(path, std::move(handle));
        host.open_granule = [path, file](const std::string &wanted)
        { return wanted == path ? file : open_granule_file(wanted); };
        return Catalogue::of_file(path);
    }
    catch (const Error &) // asking a server first what the path is would cost every file a request
    {
        if (path == info.pszFilename && info.bIsDirectory == FALSE)
            throw;
        std::optional<Catalogue> found = Catalogue::at(path, options.time.value_or(Period()));
        return found ? std::move(*found) : throw;
    }
}

std::vector<OpenedBandPtr> open_bands(const std::string &path, Catalogue catalogue, Host host,
                                      const Options &options, Purpose purpose)
{
    const std::size_t threads = host.context.threads;
    const Job::Member member({Job::share_among(1).job, threads});
    host.parse_condition = sql::condition;
    host.open_raster = open_placed_raster;
    host.open_built_in_terrain = open_built_in_terrain;
    if (options.area)
        host.area = read_area(options);

    std::shared_ptr<const OGRSpatialReference> srs;
    if (options.layout == Layout::Map && purpose != Purpose::Layers)
    {
        srs = parse_srs(options.crs);
        host.crs_wkt = wkt_of(*srs);
        const CPLStringList search_paths(OSRGetPROJSearchPaths());
        for (int i = 0; i < search_paths.size(); ++i)
            host.proj_search_paths.emplace_back(search_paths[i]);
    }
    std::vector<OpenedBandPtr> bands;
    std::set<std::string> warned;
    for (View &view : open_views(path, std::move(catalogue), options, host, purpose))
    {
        for (const std::string &warning : view.swath.warnings)
            if (warned.insert(warning).second)
                report(CE_Warning, CPLE_AppDefined, path, warning);
        auto secrets = keep_secrets_of(view.full_name);
        bands.push_back(std::make_shared<const OpenedBand>(
            OpenedBand{std::move(view), srs, threads, std::move(secrets)}));
    }
    return bands;
}

} // namespace s5l1b
