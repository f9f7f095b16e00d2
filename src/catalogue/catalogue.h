#pragma once

#include "product/family.h"
#include "steps/timeline.h"

#include <map>
#include <mutex>

namespace s5l1b
{

/// A file that may be a Level-1B product.
struct FoundFile
{
    std::string path;
    std::optional<OfficialName> official;
    const char *fault = nullptr; ///< that its name or its folder's listing shows
    bool is_unfinished = false;  ///< and so is not broken, though it has a fault
};

/// What is where, as far as names tell. No file is opened. A file is a catalogue of one.
struct Catalogue
{
    enum class Depth
    {
        Top,
        Any
    };

    struct Tops
    {
        std::mutex mutex;
        std::map<std::string, std::shared_ptr<const Catalogue>> by_folder;
    };

    /// Of a folder, a pattern, or `@` and a file with a path on each line. None for anything else.
    /// Throws Error.
    static std::optional<Catalogue> at(const std::string &path, const Period &period,
                                       Depth depth = Depth::Any);
    /// Throws BadRequest for an unfinished download.
    static Catalogue of_file(const std::string &path);

    /// Radiance products that may meet the period, in order of time, and then the files without an
    /// official name. The exports and side-cars of a product that is there are not among them.
    std::vector<FoundFile> files;
    std::vector<FoundFile> suns = {};         ///< irradiance products, of any time
    std::vector<FoundFile> beside = {};       ///< radiance products just outside the period
    std::vector<std::string> subfolders = {}; ///< but for those of radiance products
    std::vector<std::string> warnings = {};   ///< of places that may hold more
    /// Of each radiance product that the period narrows, the last end before it, or NaN.
    std::map<std::string, double> ends_before = {};
    std::string folder = {};  ///< that holds them all; empty for one file
    std::string pattern = {}; ///< the rest of the path, if any
    /// The folders that were listed for irradiance products. Its copies share them.
    std::shared_ptr<Tops> tops = std::make_shared<Tops>();
};

/// Whether a product of this name may have scanlines in the period.
bool may_meet(const OfficialName &name, const Period &period);
/// A warning if its times are far from those of its name, else empty.
std::string slip_of(const FoundFile &file, const GranuleClock &clock);
/// Whether the name ends as those of netCDF-4 files do.
bool has_netcdf_ending(const std::string &name);
/// The same for a zip, a gzip or a bzip2 of one.
bool has_packed_ending(const std::string &name);
/// Either.
bool has_granule_ending(const std::string &name);
/// The numbers of `files`, with those first that should give a scanline which others repeat: made
/// last, then first by name, and then not packed.
std::vector<std::size_t> in_order_of_preference(const std::vector<const FoundFile *> &files);

} // namespace s5l1b
