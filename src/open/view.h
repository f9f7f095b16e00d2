#pragma once

#include "ground/area.h"
#include "map/map.h"
#include "open/channels.h"
#include "open/menu.h"

namespace s5l1b
{

/// One band with the open options applied: all that GDAL's APIs show.
struct View
{
    Options options; ///< as given
    const Family *family = nullptr;
    bool is_remote = false;
    std::string band;
    Channels channels; ///< this band's share of those asked for
    std::shared_ptr<const Area> area;

    ArraySet arrays; ///< in the layout asked for
    ArraySet swath;  ///< the same before the layout
    /// Of each scanline of a joined swath, before any cut-out. Empty for one granule.
    std::vector<double> times;
    /// Cut like `swath`. Null where nothing needed them, or where BBOX meets none.
    std::shared_ptr<const Footprints> footprints;
    std::shared_ptr<const Map> map;

    /// The options that shape the values, as the metadata and a side-car's key have them.
    OptionTexts options_in_force;
    /// Opens the same view from any working directory.
    DatasetName full_name;
    std::string path; ///< as the user named it
    /// Where a folder or a pattern keeps its side-car, and the pattern under that.
    std::string folder;
    std::string pattern;
    /// Every file that the values depend on, the granules first.
    std::vector<std::string> files;
    std::size_t granule_count = 1;
    CacheKey key_of_files; ///< but for the granules
    std::function<std::vector<MenuEntry>()> menu;

    bool is_joined() const { return !folder.empty(); }
    /// Notes one more file that shapes the values. `contents` names what was read of it.
    void depend_on(const std::string &file, const CacheKey &contents);
    /// The array that a classic raster shows. Throws Error.
    ArrayPtr variable() const;
    /// Opens this variable over the same pixels, and does none of the later steps.
    DatasetName name_of(const std::string &variable) const;
    /// The wavelength that labels each channel. Empty if no pixel has any.
    std::vector<double> central_wavelengths() const;
};

} // namespace s5l1b
