#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// Whether the driver answers for this name. It is asked about every file that anyone opens, so
/// it is cheap, silent and strict. There is no answer if a server failed to deliver the file.
std::optional<bool> is_ours(GDALOpenInfo &info);

/// Of the file, folder or pattern at `path`, which `info` asks for. It gives `host` its threads,
/// and the means to open a granule. Throws Error.
Catalogue catalogue_at(const std::string &path, GDALOpenInfo &info, const Options &options,
                       Host &host);

/// Applies the options with the services that GDAL lends, and reports the warnings. Throws Error.
std::vector<OpenedBandPtr> open_bands(const std::string &path, Catalogue catalogue, Host host,
                                      const Options &options, Purpose purpose);

/// The polygons of Options::area, with edges that are straight in their own CRS. Throws Error.
AreaSource read_area(const Options &options);

/// Any raster that GDAL reads and that has a place. Throws Error.
GroundRasterPtr open_placed_raster(const std::string &path);

/// The heights that the build packed into the plugin. Throws Error.
GroundRasterPtr open_built_in_terrain();

/// Lets GDAL find and replace the path in our names, as it does for a VRT's relative sources.
/// Does nothing before GDAL 3.8.
void offer_subdataset_info(GDALDriver &driver);

} // namespace s5l1b
