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
    using Files = std::vector<FoundFile>;
    using Place = std::function<const Files &()>;

    struct Opened
    {
        std::optional<Granule> granule; ///< if it fits
        std::vector<double> times = {};
        std::string fault = {}; ///< unless it is sound
    };

    std::vector<Place> places_for(const std::string &path);
    void add_places_round(const std::string &file, std::vector<Place> &places);
    const Catalogue *top_of(const std::string &folder);
    /// `find` adds the files of a place, and is called once for each `key`.
    Place remembered(const std::string &key, std::function<void(Files &)> find);
    void add_candidates(const Catalogue *catalogue, bool takes_packed, Files &files) const;
    const Opened &open(const FoundFile &file);
    std::string misfit_of(const Granule &sun) const;
    std::optional<Granules::Example> nearest_of(const Files &files, double time,
                                                std::vector<std::string> &faults);

    const Granules *granules_;
    std::string value_;
    std::string band_;
    bool is_glance_ = false;
    std::map<std::string, std::shared_ptr<const Catalogue>> tops_;
    std::map<std::string, Files> places_;
    std::map<std::string, Opened> opened_;
};

/// Of each scanline; empty if the band has no times.
std::vector<double> scanline_times(const ArraySet &band);
/// The position of the time that is nearest to `time`. None if either side has no time.
std::optional<std::size_t> nearest_time(const std::vector<double> &times, double time);

} // namespace s5l1b
