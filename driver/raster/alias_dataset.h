#pragma once

#include "raster/raster_dataset.h"

namespace s5l1b
{

/// `dataset` under another description. Its bands stay those of `dataset`, whose own description
/// and open options they keep.
///
/// Tools that reopen a dataset by its description drop the open options, so that must hold them.
/// A VRT asks a band for its dataset instead, saves the open options too, and can make only a
/// plain path relative to itself on every GDAL.
std::unique_ptr<GDALDataset> with_alias(std::unique_ptr<RasterDataset> dataset,
                                        const std::string &description);

} // namespace s5l1b
