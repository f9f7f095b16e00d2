#include "base/debug.h"
#include "base/error.h"
#include "base/text.h"
#include "host/opening.h"
#include "host/polygons.h"

#include <gdal_priv.h>

#include <cstring>
#include <mutex>

extern "C" const unsigned char s5l1b_terrain[];
extern "C" const unsigned long s5l1b_terrain_size;

namespace s5l1b
{
namespace
{

/// A mosaic of more is not asked for its files, since each may cost a request.
constexpr std::size_t kMostMosaicSources = 64;
/// Is set while a raster is at work, and reaches the threads that it starts.
constexpr const char *kInRaster = "S5L1B_IN_RASTER";

std::string item_of(GDALMajorObject &object, const char *name)
{
    const char *const value = object.GetMetadataItem(name);
    return value != nullptr ? value : "";
}

/// Whether netCDF's driver lists an axis with CF's unit for degrees towards "east" or "north".
bool has_cf_axis(GDALDataset &dataset, const std::string &towards)
{
    for (CSLConstList item = dataset.GetMetadata(); item != nullptr && *item != nullptr; ++item)
        for (const char *unit : {"degrees_", "degree_", "degrees", "degree"})
            for (const std::string &end : {towards, towards.substr(0, 1)})
                if (to_lower(*item).ends_with("#units=" + (unit + end)))
                    return true;
    return false;
}

GroundRaster::Band describe_band(GDALRasterBand &band, const OGRSpatialReference *crs)
{
    const char *const unit = GDALGetRasterUnitType(&band);
    GroundRaster::Band facts{band.GetDescription(), unit != nullptr ? unit : ""};
    if (const std::string bracketed = item_of(band, "GRIB_UNIT");
        facts.unit.empty() && bracketed.size() > 2)
        facts.unit = bracketed.substr(1, bracketed.size() - 2);
    OGRAxisOrientation orientation = OAO_Up;
    if (crs != nullptr && crs->IsVertical() != FALSE)
    {
        crs->GetAxis("VERT_CS", 0, &orientation);
        if (facts.unit.empty())
            facts.unit = format_number(crs->GetTargetLinearUnits("VERT_CS")) + " m";
    }
    facts.counts_downwards = orientation == OAO_Down ||
                             to_lower(item_of(band, "positive")) == "down" ||
                             item_of(band, "standard_name").starts_with("sea_floor_depth");
    return facts;
}

class RasterOnGround final : public GroundRaster
{
  public:
    explicit RasterOnGround(const std::string &name)
    {
        path = name;
        const auto open = [&]
        {
            // Internal, or GDAL might close it before us as the process ends.
            dataset_.reset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL |
                                                               GDAL_OF_VERBOSE_ERROR));
            return dataset_ != nullptr;
        };
        call("it is no raster that GDAL reads", open);
        if (dataset_->GetRasterCount() == 0)
            throw Error("it has no band; give one of the subdatasets that gdalinfo lists");
        call("its CRS is not on the Earth", [&] { return find_facts(); });
    }

    void locate(std::span<Point> places) const override
    {
        if (const std::lock_guard lock(mutex_); transformation_)
            reproject(places, *transformation_);
        for (auto &[x, y] : places)
        {
            if (std::abs(x - middle_) > turn_ / 2) // it may run from 0 to 360, or from 20 to 380
                x = middle_ + std::remainder(x - middle_, turn_);
            const double column = to_cells_[0] + to_cells_[1] * x + to_cells_[2] * y;
            y = to_cells_[3] + to_cells_[4] * x + to_cells_[5] * y;
            x = column;
        }
    }

    void read(int number, int left, int top, int step, Square &cells) const override
    {
        const auto read_into = [&](GDALRasterBand &band, Square &square)
        {
            const int width = std::min(kSide * step, band.GetXSize() - left);
            const int height = std::min(kSide * step, band.GetYSize() - top);
            return band.RasterIO(GF_Read, left, top, width, height, square.data(),
                                 (width - 1) / step + 1, (height - 1) / step + 1, GDT_Float32, 0,
                                 kSide * sizeof(float), nullptr) == CE_None;
        };
        const auto read_cells = [&]
        {
            GDALRasterBand &band = *dataset_->GetRasterBand(number + 1);
            Square mask;
            mask.fill(1);
            if (!read_into(band, cells) ||
                (band.GetMaskFlags() != GMF_ALL_VALID && !read_into(*band.GetMaskBand(), mask)))
                return false;
            const double scale = band.GetScale();
            const double offset = band.GetOffset();
            for (std::size_t i = 0; i < cells.size(); ++i)
                cells[i] = static_cast<float>(cells[i] * scale + offset) * (mask[i] > 0 ? 1 : NAN);
            return failure_.empty(); // GDAL reports some, such as a wrong CRC, and yet goes on
        };
        call(path + ", which ELEVATION or SAMPLE names, can't be read", read_cells);
    }

  private:
    /// A call into the raster's driver. If it returns false, GDAL's first failure becomes part of
    /// our one error. Else all that GDAL said is passed on as a warning, once.
    void call(const std::string &fault, const std::function<bool()> &action) const
    {
        const std::lock_guard lock(mutex_);
        failure_.clear();
        {
            const CPLConfigOptionSetter mark(kInRaster, "YES", false);
            const CPLErrorStateBackuper earlier_state;
            const CPLErrorHandlerPusher handler(hold, const_cast<RasterOnGround *>(this));
            CPLSetCurrentErrorHandlerCatchDebug(FALSE);
            if (!action())
                throw Error(fault + (failure_.empty() ? "" : ": " + failure_));
        }
        for (auto &[message, is_told] : messages_)
            if (!std::exchange(is_told, true))
                report(CE_Warning, CPLE_AppDefined, path, message);
    }

    static void CPL_STDCALL hold(CPLErr severity, CPLErrorNum, const char *message)
    {
        const auto &raster = *static_cast<const RasterOnGround *>(CPLGetErrorHandlerUserData());
        raster.messages_.emplace(message, false);
        if (severity >= CE_Failure && raster.failure_.empty())
            raster.failure_ = message;
    }

    bool find_facts()
    {
        const OGRSpatialReference *const crs = dataset_->GetSpatialRef();
        if (crs != nullptr && !crs->IsEmpty())
        {
            const OGRSpatialReference degrees = wgs84();
            transformation_.reset(OGRCreateCoordinateTransformation(&degrees, crs));
            if (!transformation_)
                return false;
            turn_ = crs->IsGeographic() != FALSE ? 2 * kPi / crs->GetAngularUnits() : INFINITY;
        }
        else if (!has_cf_axis(*dataset_, "east") || !has_cf_axis(*dataset_, "north"))
            throw Error(
                "it has no CRS; give it one, as with gdal_translate -of VRT -a_srs EPSG:4326");
        std::array<double, 6> to_crs{};
        if (GDALGetGeoTransform(dataset_.get(), to_crs.data()) != CE_None ||
            GDALInvGeoTransform(to_crs.data(), to_cells_.data()) == FALSE)
            throw Error("it has no geotransform; put it on a grid, as with gdalwarp");
        extent = {0, 0, 1.0 * dataset_->GetRasterXSize(), 1.0 * dataset_->GetRasterYSize()};
        middle_ = to_crs[0] + (to_crs[1] * extent.max_x + to_crs[2] * extent.max_y) / 2;

        for (GDALRasterBand *band : dataset_->GetBands())
            bands.push_back(describe_band(*band, crs));
        CSLConstList vrt = dataset_->GetMetadata("xml:VRT");
        std::size_t sources = 0;
        for (const char *at = vrt != nullptr ? vrt[0] : "";
             (at = std::strstr(at, "<SourceFilename")) != nullptr; ++at)
            if (++sources > kMostMosaicSources * bands.size())
                return true;
        const CPLStringList names(dataset_->GetFileList());
        files.assign(names.List(), names.List() + names.size());
        return true;
    }

    GDALDatasetUniquePtr dataset_;
    std::unique_ptr<OGRCoordinateTransformation> transformation_; ///< null for CF's axes
    std::array<double, 6> to_cells_{};
    double middle_ = 0;        ///< of its x
    double turn_ = 360;        ///< once round the globe, in a geographic CRS
    mutable std::mutex mutex_; ///< a dataset serves one thread at a time
    mutable std::string failure_;
    mutable std::map<std::string, bool> messages_; ///< and whether each was passed on
};

} // namespace

GroundRasterPtr open_placed_raster(const std::string &path)
{
    if (CPLGetThreadLocalConfigOption(kInRaster, nullptr) != nullptr)
        throw Error("a raster that ELEVATION or SAMPLE names can't name such a raster itself");
    return std::make_shared<const RasterOnGround>(path);
}

GroundRasterPtr open_built_in_terrain()
{
    // The file has its name only while it is being opened.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    const std::unique_ptr<const char, int (*)(const char *)> name("/vsimem/s5l1b_terrain.tif",
                                                                  VSIUnlink);
    VSIFCloseL(VSIFileFromMemBuffer(name.get(), const_cast<GByte *>(s5l1b_terrain),
                                    s5l1b_terrain_size, FALSE));
    return std::make_shared<const RasterOnGround>(name.get());
}

} // namespace s5l1b
