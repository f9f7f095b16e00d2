#pragma once

#include "open/dataset_name.h"

// QGIS takes a name that holds ".zip", ".gz" or ".tar" for the path of an archive, and rewrites it.
namespace s5l1b
{

/// A name with the prefix as it was before that. Any other text is returned as it is.
std::string before_qgis(std::string_view text);

/// QGIS 3.22 cuts a subdataset's name off behind such an ending, so there the path comes last.
std::string name_for_menu(DatasetName name);

/// QGIS adds that prefix to a gzip's path, which the driver reads as well without it.
std::string without_vsigzip(const std::string &path);

} // namespace s5l1b
