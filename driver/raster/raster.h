#pragma once

#include "raster/raster_dataset.h"

// The classic dataset, and its small parts.
namespace s5l1b
{

/// Throws Error.
std::unique_ptr<RasterDataset> make_raster_dataset(const OpenedBandPtr &opened, ArrayPtr array,
                                                   const GDALOpenInfo &info,
                                                   const std::string &name);

/// The menu, as GDAL's SUBDATASETS domain has it. Throws Error.
CPLStringList subdatasets_of(const Opening &opening);

/// A raster without bands, which is its menu alone. Throws Error.
std::unique_ptr<GDALDataset> make_menu_dataset(const Opening &opening);

/// `dataset` under another description. Its bands stay those of `dataset`, whose own description
/// and open options they keep.
///
/// Tools that reopen a dataset by its description drop the open options, so that must hold them.
/// A VRT asks a band for its dataset instead, saves the open options too, and can make only a
/// plain path relative to itself on every GDAL.
std::unique_ptr<GDALDataset> with_alias(std::unique_ptr<RasterDataset> dataset,
                                        const std::string &description);

/// A variable's fixed classes and their colours, which QGIS 3.30 and later draw it in. Null for
/// one that has none.
std::unique_ptr<GDALRasterAttributeTable> colour_table_of(std::string_view variable);

/// The items of the GEOLOCATION domain, by which GDAL's warper places a swath. Empty for a map, for
/// a swath with gaps, across which the warper would smear, or without longitudes and latitudes.
CPLStringList geolocation_domain(const View &view);
/// Whether this value of VARIABLE is one that the domain's names have.
bool is_geolocation_variable(const std::string &variable);
/// The longitudes or latitudes as the warper needs them: it never takes NaN for nodata, and looks
/// for nodata in the longitudes alone. Throws an Error for a swath that it would misplace.
ArrayPtr geolocation_array(const View &view, const std::string &variable);

} // namespace s5l1b
