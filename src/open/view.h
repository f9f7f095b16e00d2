#pragma once

#include "map/map.h"
#include "open/channels.h"
#include "product/granule.h"
#include "steps/reflectance.h"

namespace s5l1b
{

/// One band of a granule with the open options applied: all that GDAL's APIs show.
struct View
{
    View(Granule its_granule, Options its_options)
        : granule(std::move(its_granule)), options(std::move(its_options))
    {
    }

    Granule granule;
    Options options; ///< as given
    std::string band;
    Channels channels; ///< this band's share of those asked for
    std::optional<Sunlight> sunlight;

    ArraySet arrays; ///< in the layout asked for
    ArraySet swath;  ///< the same before the layout
    /// Cut like `swath`. Null where nothing needed them, or where BBOX meets none.
    std::shared_ptr<const Footprints> footprints;
    std::shared_ptr<const Map> map;

    /// The options that shape the values, defaults included.
    OptionTexts options_in_force;
    /// Every file that the values depend on; first the granule, as the user named it.
    std::vector<std::string> files;
    /// Opens the same view from any working directory.
    DatasetName full_name;

    const std::string &path() const { return files.front(); }
    /// The array that a classic raster shows. Throws Error.
    ArrayPtr variable() const;
    /// Opens the array with this role over the same pixels, and does none of the later steps.
    DatasetName name_of(Role role) const;
    /// The wavelength that labels each channel. Empty if no pixel has any.
    std::vector<double> central_wavelengths() const;
};

} // namespace s5l1b
