#pragma once

#include <gdal_rat.h>

#include <memory>
#include <string_view>

namespace s5l1b
{

/// A variable's fixed classes and their colours, which QGIS 3.30 and later draw it in. Null for
/// one that has none.
std::unique_ptr<GDALRasterAttributeTable> colour_table_of(std::string_view variable);

} // namespace s5l1b
