#pragma once

#include "map/footprints.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// What the vector layers show. `swath` and `footprints` are cut to the same window.
struct LayerSource
{
    std::string path;
    ArraySet swath;
    std::shared_ptr<const Footprints> footprints; ///< null for empty layers
    bool list_spectra = false;
    bool interpolated = false; ///< whether WAVELENGTHS is set
    ReadContext context;
};

/// The layer `footprints` and, if asked for, `spectra`. Throws Error.
std::vector<std::unique_ptr<OGRLayer>> make_layers(const LayerSource &source);

} // namespace s5l1b
