#pragma once

#include "open/band_view.h"

namespace s5l1b
{

/// Opens the map of any period from the files of one catalogue that may meet it. Thread-safe.
class Slices
{
  public:
    /// `view` has its band and channels. It opens one granule, and all without an official name,
    /// whose times are not known otherwise. Throws Error.
    Slices(View view, Host host, Purpose purpose);

    /// The map of that one granule, which describes the grid and the arrays.
    const View &model() const { return model_; }
    const std::vector<Period> &periods() const { return periods_; }
    /// All that any period may be made of.
    std::vector<std::string> files() const;
    bool has_place() const
    {
        return view_.options.bbox || view_.options.point || host_.area.ground;
    }
    /// Whether GDAL will read no array but the one that it reads first.
    bool shows_one_array() const { return purpose_ == Purpose::Raster || view_.options.variable; }

    /// Null if the period has no pixels. Its warnings go to the Job. Throws Error.
    std::shared_ptr<const View> open(const Period &period,
                                     const std::optional<LonLatBox> &focus) const;

  private:
    struct Dated
    {
        FoundFile file;
        Period span; ///< ends with its last scanline
        bool has_band = false;

        bool may_meet(const Period &period) const;
    };

    std::vector<std::string> date_files();
    View open_model() const;
    View open_files(Options options, const std::function<bool(const Dated &)> &is_taken) const;

    View view_;
    Host host_;
    Purpose purpose_;
    Catalogue rest_; ///< without its files
    std::vector<Dated> files_;
    std::set<std::string> stand_ins_; ///< for missing partners: a sound granule of each product
    std::vector<Period> periods_;
    LonLatBox extent_; ///< of the grid
    View model_;
};

} // namespace s5l1b
