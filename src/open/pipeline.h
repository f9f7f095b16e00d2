#pragma once

#include "open/band_view.h"

namespace s5l1b
{

/// Opens the same from any working directory.
DatasetName full_name_of(const std::string &path, const Options &options);

/// Of a catalogue that was made at `path` for the options' period. Throws Error.
Opening opening_of(const std::string &path, Catalogue catalogue, Options options, const Host &host);

/// Runs the steps that the options ask for: on one band, or for BAND=all on each that has something
/// to show. Throws Error.
std::vector<View> open_views(const std::string &path, Catalogue catalogue, Options options,
                             const Host &host, Purpose purpose);

/// The views that `open` gives, or those of another dataset that was opened as the same, if none of
/// their local files has changed. QGIS opens a layer four times, and a folder is dear to open. The
/// last views of packed granules stay for a minute after they are closed.
std::vector<View> shared_views(const Opening &opening, const Host &host, Purpose purpose,
                               const std::function<std::vector<View>()> &open);

} // namespace s5l1b
