#pragma once

#include "catalogue/granules.h"

namespace s5l1b
{

/// Finds the irradiance products of one band of some granules. Each folder is listed once, and each
/// file opened once. For one thread at a time.
class IrradianceSearch
{
  public:
    /// `value` is IRRADIANCE's.
    IrradianceSearch(const Granules &granules, std::string value, std::string band)
        : granules_(&granules), value_(std::move(value)), band_(std::move(band))
    {
    }

    /// The one that fits the granule at `path`, and is nearest to its `time`, which may be NaN.
    /// Throws BadRequest if there is none. A better one that can't be read adds to `warnings`.
    Granules::Example find(const std::string &path, double time,
                           std::vector<std::string> &warnings);
    /// Whether an official name near the granule says that there is one. It opens no file, and
    /// lists no large folder of a server.
    bool lies_beside(const std::string &path);

  private:
    /// How far a search reaches from a folder.
    enum class Reach
    {
        Top,
        OfficialSubfolders,
        AllSubfolders,
        Everything ///< of the archive, or of what IRRADIANCE names
    };
    using Place = std::pair<Reach, std::string>;
    using Files = std::vector<FoundFile>;

    struct Opened
    {
        std::optional<Granule> granule; ///< if it fits
        std::vector<double> times = {};
        std::string fault = {}; ///< unless it is sound
    };

    std::vector<Place> places_for(const std::string &path) const;
    const Catalogue *top_of(const std::string &folder);
    const Files &files_in(const Place &place);
    const Opened &open(const FoundFile &file);
    std::string misfit_of(const Granule &sun) const;
    std::optional<Granules::Example> nearest_of(const Files &files, double time,
                                                std::vector<std::string> &faults);

    const Granules *granules_;
    std::string value_;
    std::string band_;
    bool is_glance_ = false;
    std::map<std::string, std::shared_ptr<const Catalogue>> tops_;
    std::map<Place, Files> places_;
    std::map<std::string, Opened> opened_;
};

/// The position of the time that is nearest to `time`. None if either side has no time.
std::optional<std::size_t> nearest_time(const std::vector<double> &times, double time);

} // namespace s5l1b
