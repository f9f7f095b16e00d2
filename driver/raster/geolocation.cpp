#include "raster/raster.h"

#include "base/error.h"
#include "common/public_names.h"
#include "ground/sphere.h"

#include <ogr_srs_api.h>

namespace s5l1b
{
namespace
{

constexpr const char *kGeolocationX = "geolocation_x";
constexpr const char *kGeolocationY = "geolocation_y";
// netCDF's default fill, since GDAL copies these arrays into a netCDF file without their nodata.
constexpr float kNoPlace = 9.96921e36F;

} // namespace

CPLStringList geolocation_domain(const View &view)
{
    CPLStringList domain;
    if (view.map || !view.swath.gaps.empty() || !view.swath.has(Role::Longitude) ||
        !view.swath.has(Role::Latitude))
        return domain;
    // GDAL copies these names into other files.
    const auto name_of = [&](const char *variable)
    { return with_stand_ins(view.name_of(variable)).to_string(); };
    domain.AddNameValue("SRS", SRS_WKT_WGS84_LAT_LONG)
        .AddNameValue("X_DATASET", name_of(kGeolocationX).c_str())
        .AddNameValue("X_BAND", "1")
        .AddNameValue("Y_DATASET", name_of(kGeolocationY).c_str())
        .AddNameValue("Y_BAND", "1")
        .AddNameValue("PIXEL_OFFSET", "0")
        .AddNameValue("PIXEL_STEP", "1")
        .AddNameValue("LINE_OFFSET", "0")
        .AddNameValue("LINE_STEP", "1")
        .AddNameValue("GEOREFERENCING_CONVENTION", "PIXEL_CENTER");
    return domain;
}

bool is_geolocation_variable(const std::string &variable)
{
    return variable == kGeolocationX || variable == kGeolocationY;
}

ArrayPtr geolocation_array(const View &view, const std::string &variable)
{
    if (view.map)
        throw Error(variable + " places a swath; a map has a geotransform");
    const ArrayPtr longitude = view.swath.require(Role::Longitude);
    const ArrayPtr latitude = view.swath.require(Role::Latitude);
    const bool is_x = variable == kGeolocationX;
    ArrayInfo info = (is_x ? longitude : latitude)->info();
    if ((info.dimensions[0].size == 1) != (info.dimensions[1].size == 1)) // it refuses 1 x 1 itself
        throw Error("GDAL can't warp a swath of one scanline or one ground pixel by its "
                    "geolocation arrays; use LAYOUT=map");
    info.name = variable;
    info.nodata = kNoPlace;
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        const Buffer<float> lon = longitude->values<float>(window, context);
        const Buffer<float> lat = latitude->values<float>(window, context);
        const Buffer<float> &wanted = is_x ? lon : lat;
        for (std::size_t i = 0; i < wanted.size(); ++i)
            static_cast<float *>(values)[i] = is_on_earth({lon[i], lat[i]}) ? wanted[i] : kNoPlace;
    };
    return computed_array(std::move(info), compute);
}

} // namespace s5l1b
