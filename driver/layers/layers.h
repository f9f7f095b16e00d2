#pragma once

#include "opened_granule.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// The layer `footprints` and, for a choice of pixels, `spectra`. Throws Error.
std::vector<std::unique_ptr<OGRLayer>> make_layers(const std::vector<OpenedGranulePtr> &bands);

} // namespace s5l1b
