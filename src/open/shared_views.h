#pragma once

#include "open/band_view.h"

namespace s5l1b
{

/// The views that `open` gives, or those of another dataset that was opened as the same, if none of
/// their local files has changed. QGIS opens a layer four times, and a folder is dear to open. The
/// last views of packed granules stay for a minute after they are closed.
std::vector<View> shared_views(const Opening &opening, const Host &host, Purpose purpose,
                               const std::function<std::vector<View>()> &open);

} // namespace s5l1b
