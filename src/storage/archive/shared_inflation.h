#pragma once

#include "storage/archive/inflated_file.h"

namespace s5l1b
{

/// The content of `packed`, inflated once for all sources whose archive has this `version`.
///
/// It outlasts the last of them by a minute, since QGIS and GDAL's tools open a file several times
/// in a row. There is no thread to keep that time, so it is freed by a later open or close.
std::unique_ptr<ByteSource> shared_inflation(PackedFile packed, const std::string &version);

/// Whether that would cost no inflation.
bool is_inflated(const PackedFile &packed, const std::string &version);

/// Frees what was closed over a minute ago.
void forget_old_inflations();

} // namespace s5l1b
