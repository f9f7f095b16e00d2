#pragma once

class GDALDriver;

namespace s5l1b
{

/// Lets GDAL find and replace the path in our names, as it does for a VRT's relative sources.
/// Does nothing before GDAL 3.8.
void offer_subdataset_info(GDALDriver &driver);

} // namespace s5l1b
