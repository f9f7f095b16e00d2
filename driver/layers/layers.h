#pragma once

#include "opened_granule.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// The layer `footprints` and, for a cut-out, `spectra`. Throws Error.
std::vector<std::unique_ptr<OGRLayer>> make_layers(const OpenedGranulePtr &opened);

} // namespace s5l1b
