#include "multidim/conventions.h"

namespace s5l1b
{

bool is_placed_by_geolocation(const ArrayInfo &array, const ArraySet &arrays)
{
    return array.has(Axis::Scanline) && array.has(Axis::Pixel) && array.role != Role::Longitude &&
           array.role != Role::Latitude && arrays.has_sound(Role::Longitude) &&
           arrays.has_sound(Role::Latitude);
}

Attributes cf_attributes(const ArrayInfo &array, const ArraySet &arrays)
{
    Attributes attributes = array.attributes;
    const auto set = [&](const char *name, std::string text)
    { set_attribute(attributes, Attribute::of_text(name, std::move(text))); };
    if (const Attribute *const description = find_attribute(array.attributes, "description");
        description != nullptr && find_attribute(attributes, "long_name") == nullptr)
        set("long_name", description->to_string());
    // GDAL's netCDF reader warns of a coordinate with any other long name.
    const Attribute *const standard = find_attribute(array.attributes, "standard_name");
    for (const auto &[standard_name, long_name] :
         {std::pair("longitude", "longitude"), std::pair("latitude", "latitude"),
          std::pair("projection_x_coordinate", "x coordinate of projection"),
          std::pair("projection_y_coordinate", "y coordinate of projection")})
        if (standard != nullptr && standard->to_string() == standard_name)
            set("long_name", long_name);
    if (is_placed_by_geolocation(array, arrays))
        set("coordinates", arrays.name_of(Role::Longitude) + " " + arrays.name_of(Role::Latitude));
    for (const auto &[centres, corners] : {std::pair(Role::Longitude, Role::CornerLongitudes),
                                           std::pair(Role::Latitude, Role::CornerLatitudes)})
        if (array.role == centres && arrays.has_sound(corners))
            set("bounds", arrays.name_of(corners));
    return attributes;
}

} // namespace s5l1b
