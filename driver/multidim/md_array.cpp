#include "multidim/multidim.h"

#include "common/guard.h"
#include "common/transfer.h"

#include <ogr_spatialref.h>

namespace s5l1b
{
namespace
{

const char *dimension_type(Axis axis, const View &view)
{
    if (axis == Axis::Time && view.options.period)
        return GDAL_DIM_TYPE_TEMPORAL;
    if (axis == Axis::Scanline || axis == Axis::MapY)
        return GDAL_DIM_TYPE_HORIZONTAL_Y;
    return axis == Axis::Pixel || axis == Axis::MapX ? GDAL_DIM_TYPE_HORIZONTAL_X : "";
}

/// Whether the longitudes and latitudes of `arrays` say where the values of `array` lie.
bool is_placed_by_geolocation(const ArrayInfo &array, const ArraySet &arrays)
{
    return array.has(Axis::Scanline) && array.has(Axis::Pixel) && array.role != Role::Longitude &&
           array.role != Role::Latitude && arrays.has(Role::Longitude) &&
           arrays.has(Role::Latitude);
}

/// Its own, and those that the programs which read a copy look for.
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
        if (array.role == centres && arrays.has(corners))
            set("bounds", arrays.name_of(corners));
    return attributes;
}

class MDDimension final : public GDALDimension
{
  public:
    MDDimension(OpenedBandPtr opened, const Dimension &dimension)
        : GDALDimension("/" + opened->group_name(), dimension.name,
                        dimension_type(dimension.axis, opened->view), "", dimension.size),
          opened_(std::move(opened))
    {
    }

    std::shared_ptr<GDALMDArray> GetIndexingVariable() const override
    {
        const ArrayPtr coordinate =
            guarded_value(opened_->path(), [&] { return opened_->view.arrays.find(GetName()); });
        return coordinate ? gdal_array(opened_, coordinate) : nullptr;
    }

  private:
    OpenedBandPtr opened_;
};

class MDArray final : public GDALMDArray
{
  public:
    MDArray(OpenedBandPtr opened, ArrayPtr array)
        : GDALAbstractMDArray("/" + opened->group_name(), array->info().name),
          GDALMDArray("/" + opened->group_name(), array->info().name), opened_(std::move(opened)),
          array_(std::move(array)), type_(GDALExtendedDataType::Create(gdal_type(info().type))),
          dimensions_(gdal_dimensions(opened_, info().dimensions))
    {
        if (info().nodata)
            store_as_gdal_type(*info().nodata, info().type, &nodata_);
        if (info().role == Role::Stored) // others may have copied it from their source
            for (const Attribute &item : info().storage)
                storage_.SetNameValue(item.name.c_str(), item.to_string().c_str());
    }

    using GDALAbstractMDArray::SetSelf;

    bool IsWritable() const override { return false; }
    /// Empty, or GDAL would keep side-car values for the file, whatever the options.
    const std::string &GetFilename() const override { return no_filename_; }
    const GDALExtendedDataType &GetDataType() const override { return type_; }
    const std::string &GetUnit() const override { return info().unit; }
    const void *GetRawNoDataValue() const override { return info().nodata ? &nodata_ : nullptr; }

    CSLConstList GetStructuralInfo() const override { return storage_.List(); }

    const std::vector<std::shared_ptr<GDALDimension>> &GetDimensions() const override
    {
        return dimensions_;
    }

    std::vector<GUInt64> GetBlockSize() const override
    {
        return {info().block.begin(), info().block.end()};
    }

    std::vector<std::shared_ptr<GDALAttribute>> GetAttributes(CSLConstList) const override
    {
        Attributes attributes = info().attributes;
        guarded(opened_->path(), [&] { attributes = cf_attributes(info(), opened_->view.arrays); });
        return gdal_attributes(GetFullName(), attributes);
    }

    std::vector<std::shared_ptr<GDALMDArray>> GetCoordinateVariables() const override
    {
        const ArraySet &arrays = opened_->view.arrays;
        const auto list = [&]() -> std::vector<std::shared_ptr<GDALMDArray>>
        {
            if (!is_placed_by_geolocation(info(), arrays))
                return {};
            return {gdal_array(opened_, arrays.find(Role::Longitude)),
                    gdal_array(opened_, arrays.find(Role::Latitude))};
        };
        return guarded_value(opened_->path(), list);
    }

    std::shared_ptr<OGRSpatialReference> GetSpatialRef() const override
    {
        if (!info().has(Axis::MapX) || !info().has(Axis::MapY))
            return nullptr;
        // An array's mapping gives, for each axis of the CRS, a dimension counted from 1.
        const int x = static_cast<int>(dimensions_.size());
        std::shared_ptr<OGRSpatialReference> srs(opened_->srs->Clone());
        std::vector<int> mapping = srs->GetDataAxisToSRSAxisMapping();
        for (int &axis : mapping)
            axis = axis == 1 ? x : axis == 2 ? x - 1 : 0;
        srs->SetDataAxisToSRSAxisMapping(mapping);
        return srs;
    }

  private:
    const ArrayInfo &info() const { return array_->info(); }

    bool IAdviseRead(const GUInt64 *start, const size_t *count, CSLConstList) const override
    {
        const auto range_along = [&](Axis axis) -> std::optional<s5l1b::Range>
        {
            if (const std::optional<std::size_t> at = info().position_of(axis))
                return s5l1b::Range{static_cast<std::size_t>(start[*at]), count[*at]};
            return std::nullopt;
        };
        if (const auto channels = range_along(Axis::Spectral))
            advice_ = {channels->indices(), range_along(Axis::Scanline)};
        return true;
    }

    bool IRead(const GUInt64 *start, const size_t *count, const GInt64 *step,
               const GPtrDiff_t *stride, const GDALExtendedDataType &buffer_type,
               void *buffer) const override
    {
        const auto read = [&]
        {
            Window window;
            Shape repeats; // a step of 0 asks for one index several times
            Target target{static_cast<std::byte *>(buffer), {}, nullptr};
            for (std::size_t axis = 0; axis < dimensions_.size(); ++axis)
            {
                const bool moves = count[axis] > 1 && step[axis] != 0;
                s5l1b::Range range{static_cast<std::size_t>(start[axis]), moves ? count[axis] : 1,
                                   moves ? static_cast<std::size_t>(std::abs(step[axis])) : 1};
                std::ptrdiff_t bytes =
                    stride[axis] * static_cast<std::ptrdiff_t>(buffer_type.GetSize());
                if (moves && step[axis] < 0) // read forwards, and fill the buffer backwards
                {
                    range.start -= (range.count - 1) * range.step;
                    target.data += static_cast<std::ptrdiff_t>(range.count - 1) * bytes;
                    bytes = -bytes;
                }
                window.push_back(range);
                repeats.push_back(moves ? 1 : count[axis]);
                target.strides.push_back(bytes);
            }

            ReadContext context = opened_->start_read();
            context.advice = advice_ ? &*advice_ : nullptr;
            const Tiling copies(whole(repeats), Shape(repeats.size(), 1));
            for (std::size_t copy = 0; copy < copies.size(); ++copy)
                transfer(*array_, window, target.at(copies[copy].position), buffer_type, context);
        };
        return guarded(opened_->path(), read);
    }

    OpenedBandPtr opened_;
    ArrayPtr array_;
    GDALExtendedDataType type_;
    std::vector<std::shared_ptr<GDALDimension>> dimensions_;
    std::uint64_t nodata_ = 0; ///< room for a value of any type
    CPLStringList storage_;
    std::string no_filename_;
    mutable std::optional<Advice> advice_;
};

} // namespace

std::shared_ptr<GDALMDArray> gdal_array(const OpenedBandPtr &opened, ArrayPtr array)
{
    auto adapted = std::make_shared<MDArray>(opened, std::move(array));
    adapted->SetSelf(adapted);
    return adapted;
}

std::vector<std::shared_ptr<GDALDimension>>
gdal_dimensions(const OpenedBandPtr &opened, const std::vector<Dimension> &dimensions)
{
    const auto adapt = [&](const Dimension &one) -> std::shared_ptr<GDALDimension>
    { return std::make_shared<MDDimension>(opened, one); };
    return mapped(dimensions, adapt);
}

} // namespace s5l1b
