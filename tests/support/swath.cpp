#include "support/swath.h"

#include <numeric>

namespace s5l1b::map_test
{

Role role_of(const std::string &name)
{
    const std::map<std::string, Role> roles = {{"longitude", Role::Longitude},
                                               {"latitude", Role::Latitude},
                                               {"longitude_bounds", Role::CornerLongitudes},
                                               {"latitude_bounds", Role::CornerLatitudes},
                                               {"index", Role::Index},
                                               {"photon_radiance", Role::Measurement}};
    return roles.count(name) > 0 ? roles.at(name) : Role::None;
}

Corners rectangle(double west, double south, double east, double north)
{
    return {{{west, south}, {east, south}, {east, north}, {west, north}}};
}

Footprint footprint_of(const Corners &corners)
{
    std::array<float, kCorners> lon{};
    std::array<float, kCorners> lat{};
    for (std::size_t i = 0; i < kCorners; ++i)
    {
        lon[i] = static_cast<float>(corners[i].lon);
        lat[i] = static_cast<float>(corners[i].lat);
    }
    return {lon.data(), lat.data()};
}

std::vector<Corners> lattice(double west, double north, double side, std::size_t scanlines,
                             std::size_t pixels)
{
    std::vector<Corners> all;
    for (std::size_t scanline = 0; scanline < scanlines; ++scanline)
        for (std::size_t pixel = 0; pixel < pixels; ++pixel)
        {
            const double left = west + static_cast<double>(pixel) * side;
            const double top = north - static_cast<double>(scanline) * side;
            all.push_back(rectangle(left, top - side, left + side, top));
        }
    return all;
}

ArrayPtr swath_array(const std::string &name, Type type, const Shape &shape,
                     const std::vector<double> &values, Combine combine,
                     std::optional<double> nodata, Axis last)
{
    ArrayInfo info;
    info.name = name;
    info.type = type;
    info.role = role_of(name);
    info.combine = combine;
    info.nodata = nodata;
    info.dimensions = {{Axis::Scanline, "scanline", shape[0]},
                       {Axis::Pixel, "ground_pixel", shape[1]}};
    if (shape.size() == 3)
        info.dimensions.push_back({last, "last", shape[2]});
    return array_of(info, values);
}

ArraySet swath_of(const std::vector<Corners> &footprints, std::size_t pixels)
{
    std::vector<double> lon;
    std::vector<double> lat;
    for (const Corners &corners : footprints)
        for (const LonLat &corner : corners)
        {
            lon.push_back(corner.lon);
            lat.push_back(corner.lat);
        }
    std::vector<double> index(footprints.size());
    std::iota(index.begin(), index.end(), 0);

    const std::size_t scanlines = footprints.size() / pixels;
    ArraySet swath;
    swath.cache = Cache::of_file("");
    for (const auto &[name, values] :
         {std::pair("longitude_bounds", lon), {"latitude_bounds", lat}})
        swath.put(swath_array(name, Type::Float32, {scanlines, pixels, kCorners}, values,
                              Combine::Dominant, std::nullopt, Axis::Corner));
    swath.put(swath_array("index", Type::Int32, {scanlines, pixels}, index, Combine::Dominant));
    return swath;
}

MapOptions options_for(const std::string &crs, double resolution, Resampling resampling)
{
    MapOptions options;
    options.crs_wkt = crs;
    options.resolution = resolution;
    options.resampling = resampling;
    return options;
}

Map map_of(const ArraySet &swath, const MapOptions &options)
{
    return {swath, Footprints::of(swath, {}), options, {}};
}

std::vector<double> read_all(const ArraySet &set, const std::string &name)
{
    return test::values_of(*set.require(name));
}

} // namespace s5l1b::map_test
