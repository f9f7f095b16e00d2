#include "raster/raster_dataset.h"

#include "base/limits.h"
#include "base/text.h"
#include "common/guard.h"
#include "common/transfer.h"
#include "raster/raster.h"

#include <gdal_rat.h>

namespace s5l1b
{
namespace
{

// Enough chunks in a block to keep the threads busy when GDAL reads block by block.
constexpr std::size_t kScanlinesPerBlock = 32;
constexpr std::size_t kLargestBlock = 1 << 20;

} // namespace

class RasterDataset::Band final : public GDALPamRasterBand
{
  public:
    Band(RasterDataset &dataset, int number, const Shape &block) : dataset_(&dataset)
    {
        poDS = &dataset;
        nBand = number;
        eDataType = gdal_type(info().type);
        nBlockYSize = static_cast<int>(block[0]);
        nBlockXSize = static_cast<int>(block[1]);
    }

    // As in GDAL's own drivers, what a user has set in the side-car file wins.
    const char *GetUnitType() override
    {
        const char *const users = GDALPamRasterBand::GetUnitType();
        return *users != '\0' ? users : info().unit.c_str();
    }

    double GetNoDataValue(int *has_nodata) override
    {
        int user_has_one = FALSE;
        GDALPamRasterBand::GetNoDataValue(&user_has_one);
        if (user_has_one != FALSE || !info().nodata)
            return GDALPamRasterBand::GetNoDataValue(has_nodata);
        if (has_nodata != nullptr)
            *has_nodata = TRUE;
        return static_cast<double>(*info().nodata);
    }

    std::int64_t GetNoDataValueAsInt64(int *has_nodata) override
    {
        return eDataType == GDT_Int64 && (psPam == nullptr || !psPam->bNoDataValueSetAsInt64)
                   ? own_nodata<std::int64_t>(has_nodata)
                   : GDALPamRasterBand::GetNoDataValueAsInt64(has_nodata);
    }

    std::uint64_t GetNoDataValueAsUInt64(int *has_nodata) override
    {
        return eDataType == GDT_UInt64 && (psPam == nullptr || !psPam->bNoDataValueSetAsUInt64)
                   ? own_nodata<std::uint64_t>(has_nodata)
                   : GDALPamRasterBand::GetNoDataValueAsUInt64(has_nodata);
    }

    /// QGIS draws several bands as red, green and blue, whatever their tables say.
    GDALRasterAttributeTable *GetDefaultRAT() override
    {
        if (!colours_ && dataset_->nBands == 1)
            colours_ = colour_table_of(info().name);
        GDALRasterAttributeTable *const users = GDALPamRasterBand::GetDefaultRAT();
        return users != nullptr ? users : colours_.get();
    }

    MetadataList GetMetadata(const char *domain) override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadata(domain);
    }

    const char *GetMetadataItem(const char *name, const char *domain) override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadataItem(name, domain);
    }

    char **GetMetadataDomainList() override
    {
        describe_once();
        return GDALPamRasterBand::GetMetadataDomainList();
    }

    int GetOverviewCount() override
    {
        return dataset_->hides_overviews_ ? 0 : static_cast<int>(dataset_->overviews_.size());
    }

    GDALRasterBand *GetOverview(int number) override
    {
        const auto level = static_cast<std::size_t>(number);
        if (number < 0 || level >= dataset_->overviews_.size())
            return nullptr;
        const View &view = dataset_->view();
        std::unique_ptr<RasterDataset> &overview = dataset_->overviews_[level];
        const auto create = [&]
        {
            overview = std::make_unique<RasterDataset>(dataset_->opened_,
                                                       view.overview(info().name, level));
        };
        return overview || guarded(view.path, create) ? overview->GetRasterBand(nBand) : nullptr;
    }

    void return_to_dataset() { poDS = dataset_; }

  private:
    const ArrayInfo &info() const { return dataset_->info(); }

    template <class Integer>
    Integer own_nodata(int *has_nodata) const
    {
        if (has_nodata != nullptr)
            *has_nodata = info().nodata ? TRUE : FALSE;
        return static_cast<Integer>(info().missing_value());
    }

    void describe_once()
    {
        if (std::exchange(is_described_, true))
            return;
        const auto index = static_cast<std::size_t>(nBand - 1);
        if (std::vector<std::size_t> &bands = dataset_->to_come_.channels;
            dataset_->guesses_to_come_ && bands.size() <= kMostGuessedBands)
            bands.insert(std::ranges::upper_bound(bands, index), index);
        dataset_->describe(*this);
    }

    CPLErr IReadBlock(int column, int row, void *block) override
    {
        int width = 0;
        int height = 0;
        GetActualBlockSize(column, row, &width, &height);
        const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
        if (width < nBlockXSize || height < nBlockYSize)
            std::fill_n(static_cast<char *>(block), size * nBlockXSize * nBlockYSize, 0);
        return dataset_->read({column * nBlockXSize, row * nBlockYSize, width, height, &nBand, 1,
                               block, eDataType, size, size * nBlockXSize, 0},
                              nullptr);
    }

    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type,
                     GSpacing pixel_space, GSpacing line_space,
                     GDALRasterIOExtraArg *extra) override
    {
        const auto by_gdal = [&]
        {
            return GDALPamRasterBand::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                                buffer_height, buffer_type, pixel_space, line_space,
                                                extra);
        };
        return dataset_->read_or_resample(
            access,
            {x, y, width, height, &nBand, 1, buffer, buffer_type, pixel_space, line_space, 0},
            buffer_width, buffer_height, extra, std::cref(by_gdal));
    }

    RasterDataset *dataset_;
    std::unique_ptr<GDALRasterAttributeTable> colours_;
    bool is_described_ = false;
};

RasterDataset::RasterDataset(OpenedBandPtr opened, ArrayPtr array, std::size_t overview_count)
    : opened_(std::move(opened)), array_(std::move(array)), overviews_(overview_count)
{
    const std::size_t rank = info().dimensions.size();
    const bool is_map = info().has(Axis::MapX);
    if (rank < 2 || (info().has(Axis::Time) && !is_map))
        throw Error(info().name + " has no pixels, so it can't be a raster; read it with the "
                                  "multidimensional API, as in gdalmdiminfo -detailed -array");
    x_axis_ = is_map ? rank - 1 : 1;
    if (rank == (info().has(Axis::Time) ? 4 : 3))
        channel_axis_ = is_map ? rank - 3 : 2;
    if (static_cast<double>(period_count()) * channel_count() > kMaxRasterBands)
        throw Error(format_number(period_count()) + " periods of " +
                    format_number(channel_count()) + " channels are more than the limit of " +
                    format_number(kMaxRasterBands) +
                    " bands; choose WAVELENGTHS, narrow TIME, or use the multidimensional API");
    nRasterXSize = size_along(x_axis_);
    nRasterYSize = size_along(x_axis_ - 1);

    Shape block{info().block[x_axis_ - 1], info().block[x_axis_]};
    if (!is_map)
    {
        block = {ceil_div(kScanlinesPerBlock, block[0]) * block[0], info().dimensions[1].size};
        block[0] = std::min(info().dimensions[0].size, shrink_to(block, kLargestBlock)[0]);
    }
    // Last first, which takes one allocation.
    for (int number = period_count() * channel_count(); number > 0; --number)
        SetBand(number, new Band(*this, number, block));
}

void RasterDataset::reclaim_bands()
{
    for (int index = 0; index < nBands; ++index)
        dynamic_cast<Band &>(*papoBands[index]).return_to_dataset();
}

// As in GDAL's own drivers, what a user has set in the side-car file wins.
const OGRSpatialReference *RasterDataset::GetSpatialRef() const
{
    const OGRSpatialReference *const users = GDALPamDataset::GetSpatialRef();
    return users != nullptr ? users : opened_->srs.get();
}

CPLErr RasterDataset::GetGeoTransform(GeoTransformOut transform) S5L1B_CONST_SINCE_3_12
{
    if (const CPLErr status = GDALPamDataset::GetGeoTransform(transform);
        status == CE_None || !view().map)
        return status;
    std::array<double, 6> terms = view().map->geotransform();
    terms[1] *= static_cast<double>(view().map->grid().columns) / nRasterXSize;
    terms[5] *= static_cast<double>(view().map->grid().rows) / nRasterYSize;
    for (int i = 0; i < 6; ++i)
        transform[i] = terms.at(static_cast<std::size_t>(i));
    return CE_None;
}

} // namespace s5l1b
