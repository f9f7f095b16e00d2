#pragma once

#include "map/map.h"
#include "open/band_choice.h"
#include "open/host.h"
#include "open/menu.h"

namespace s5l1b
{

/// What a dataset was opened as, whatever the band.
struct Opening
{
    Options options;  ///< as given
    std::string path; ///< as the user named it
    /// Opens the same from any working directory.
    DatasetName full_name;
    std::shared_ptr<const Granules> granules;
    /// Keeps the views at hand for others who open the same.
    std::shared_ptr<const void> shared = {};
};

/// One band with the open options applied: all that GDAL's APIs show.
struct View : Opening, BandChoice
{
    ArraySet arrays = {}; ///< in the layout asked for
    ArraySet swath = {};  ///< the same before the layout
    std::shared_ptr<const Map> map = {};
    /// A map's array, as Map::overview() gives it.
    std::function<ArrayPtr(const std::string &name, std::size_t level)> overview = {};
    /// The options that shape the values, as the metadata and a side-car's key have them.
    OptionTexts options_in_force = {};

    /// The array that a classic raster shows. Throws Error.
    ArrayPtr variable() const;
    /// Opens this variable over the same pixels, and does none of the later steps.
    DatasetName name_of(const std::string &variable) const;
};

enum class Purpose
{
    Raster, ///< one band, and one array of it
    Arrays,
    Layers ///< always a swath, with its footprints, and BBOX may meet nothing
};

/// Runs the steps that the options ask for. `view` has its band and channels, and no arrays yet.
View open_band_view(View view, const Host &host, Purpose purpose);
/// What that gives for each period of PERIOD, stacked along time. The view's swath and map are
/// those of one granule, and say only what the arrays and the grid are.
View open_cube_view(View view, const Host &host, Purpose purpose);

} // namespace s5l1b
