#include "host/raster_terrain.h"

#include "base/error.h"
#include "storage/vsi_handle.h"

#include <gdal_priv.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <mutex>

namespace s5l1b
{
namespace
{

/// Places in one square of so many cells are read together.
constexpr int kSquareSide = 64;
/// A mosaic of more is not asked for its files, since each may cost a request.
constexpr int kMostMosaicSources = 64;
/// Is set while a terrain is at work, and reaches the threads that it starts.
constexpr const char *kInTerrain = "S5L1B_IN_ELEVATION";

/// A call into the raster's driver.
class TerrainCall : public HeldMessages
{
  public:
    void raise_if(bool failed, const std::string &what) const
    {
        if (failed)
            throw Error(what + (has_failure() ? ": " + first_failure() : ""));
    }

  private:
    CPLConfigOptionSetter mark_{kInTerrain, "YES", false};
};

class RasterTerrain final : public Terrain
{
  public:
    explicit RasterTerrain(const std::string &path) : path_(path)
    {
        if (CPLGetThreadLocalConfigOption(kInTerrain, nullptr) != nullptr)
            throw Error("a raster that ELEVATION names can't have an ELEVATION itself");
        const TerrainCall call;
        // Internal, or GDAL might close it before us as the process ends.
        dataset_.reset(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL |
                                                           GDAL_OF_VERBOSE_ERROR));
        call.raise_if(!dataset_,
                      "give a height in m, or a raster that GDAL reads; this is neither");
        if (dataset_->GetRasterCount() == 0)
            throw Error("it has no band; give one of the subdatasets that gdalinfo lists");
        band_ = dataset_->GetRasterBand(1);
        find_placement(call);
        const double metres = metres_per(band_->GetUnitType());
        scale_ = band_->GetScale() * metres;
        offset_ = band_->GetOffset() * metres;
    }

    /// None if they are not known.
    std::vector<std::string> files() const
    {
        const TerrainCall call;
        if (CSLCount(band_->GetMetadata("vrt_sources")) > kMostMosaicSources)
            return {};
        const CPLStringList names(dataset_->GetFileList());
        return {names.List(), names.List() + names.size()};
    }

    std::vector<double> heights_at(std::span<const double> longitudes,
                                   std::span<const double> latitudes) const override
    {
        const std::lock_guard lock(mutex_);
        std::vector<Cell> cells = cells_at(longitudes, latitudes);
        std::ranges::sort(cells, {}, &Cell::square);
        std::vector<double> heights(longitudes.size(), NAN);
        for (auto first = cells.begin(); first != cells.end();)
        {
            const auto end =
                std::ranges::upper_bound(first, cells.end(), first->square(), {}, &Cell::square);
            in_context("ELEVATION=" + path_, [&] { read({first, end}, heights); });
            first = end;
        }
        return heights;
    }

  private:
    struct Cell
    {
        int column;
        int row;
        std::size_t place; ///< among those asked for

        std::pair<int, int> square() const { return {row / kSquareSide, column / kSquareSide}; }
    };

    void find_placement(const TerrainCall &call)
    {
        const OGRSpatialReference *const own = dataset_->GetSpatialRef();
        if (own == nullptr || own->IsEmpty())
            throw Error(
                "it has no CRS; give it one, as with gdal_translate -of VRT -a_srs EPSG:4326");
        std::array<double, 6> to_crs{};
        if (GDALGetGeoTransform(dataset_.get(), to_crs.data()) != CE_None ||
            GDALInvGeoTransform(to_crs.data(), to_cells_.data()) == FALSE)
            throw Error("it has no geotransform; put it on a grid, as with gdalwarp");
        OGRSpatialReference wgs84(SRS_WKT_WGS84_LAT_LONG);
        wgs84.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
        transformation_.reset(OGRCreateCoordinateTransformation(&wgs84, own));
        call.raise_if(!transformation_, "its CRS is not on the Earth");
        if (own->IsGeographic() != FALSE)
            turn_ = 2 * kPi / own->GetAngularUnits();
    }

    /// Of the places that the raster holds.
    std::vector<Cell> cells_at(std::span<const double> longitudes,
                               std::span<const double> latitudes) const
    {
        const TerrainCall quiet; // a place outside the CRS's domain is no fault
        std::vector<double> x(longitudes.begin(), longitudes.end());
        std::vector<double> y(latitudes.begin(), latitudes.end());
        std::vector<int> is_placed(x.size());
        transformation_->Transform(static_cast<int>(x.size()), x.data(), y.data(), nullptr,
                                   is_placed.data());
        std::vector<Cell> cells;
        for (std::size_t i = 0; i < x.size(); ++i)
            for (const double east : {x[i], x[i] + turn_, x[i] - turn_}) // it may run from 0 to 360
            {
                const double column = to_cells_[0] + to_cells_[1] * east + to_cells_[2] * y[i];
                const double row = to_cells_[3] + to_cells_[4] * east + to_cells_[5] * y[i];
                if (is_placed[i] != FALSE && column >= 0 && column < band_->GetXSize() &&
                    row >= 0 && row < band_->GetYSize())
                {
                    cells.push_back({static_cast<int>(column), static_cast<int>(row), i});
                    break;
                }
            }
        return cells;
    }

    void read(std::span<const Cell> cells, std::vector<double> &heights) const
    {
        const auto [left, right] = std::ranges::minmax(cells, {}, &Cell::column);
        const auto [top, bottom] = std::ranges::minmax(cells, {}, &Cell::row);
        const int x = left.column;
        const int y = top.row;
        const int width = right.column - x + 1;
        const int height = bottom.row - y + 1;
        const auto values_of = [&](GDALRasterBand &band)
        {
            const TerrainCall call;
            std::vector<double> values(static_cast<std::size_t>(width * height));
            const CPLErr status = band.RasterIO(GF_Read, x, y, width, height, values.data(), width,
                                                height, GDT_Float64, 0, 0, nullptr);
            call.raise_if(status != CE_None || call.has_failure(), "it can't be read");
            return values;
        };
        const std::vector<double> values = values_of(*band_);
        const std::vector<double> is_valid = values_of(*band_->GetMaskBand());
        for (const Cell &cell : cells)
            if (const auto at = static_cast<std::size_t>((cell.row - y) * width + cell.column - x);
                is_valid[at] != 0)
                heights[cell.place] = values[at] * scale_ + offset_;
    }

    std::string path_;
    GDALDatasetUniquePtr dataset_;
    GDALRasterBand *band_ = nullptr;
    std::unique_ptr<OGRCoordinateTransformation> transformation_;
    std::array<double, 6> to_cells_{};
    double turn_ = 0; ///< 360 degrees, in the unit of a geographic CRS
    double scale_ = 1;
    double offset_ = 0;
    mutable std::mutex mutex_; ///< a dataset serves one thread at a time
};

} // namespace

TerrainFile open_raster_terrain(const std::string &path)
{
    const auto terrain = std::make_shared<const RasterTerrain>(path);
    return {terrain, terrain->files()};
}

} // namespace s5l1b
