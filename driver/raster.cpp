#include "raster.h"

#include "array/error.h"
#include "guard.h"
#include "transfer.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

// Enough chunks in a block to keep the threads busy when GDAL reads block by block.
constexpr std::size_t kScanlinesPerBlock = 32;
constexpr std::size_t kLargestBlock = 1 << 20;

CPLErr report_done(CPLErr status, const GDALRasterIOExtraArg *extra)
{
    if (status != CE_None || extra == nullptr || extra->pfnProgress == nullptr ||
        extra->pfnProgress(1.0, "", extra->pProgressData) != FALSE)
        return status;
    CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
    return CE_Failure;
}

class RasterBand final : public GDALPamRasterBand
{
  public:
    RasterBand(RasterDataset &dataset, int number) : dataset_(&dataset)
    {
        poDS = &dataset;
        nBand = number;
        eDataType = gdal_type(raster().info().type);
        nBlockXSize = raster().block_width();
        nBlockYSize = raster().block_height();
    }

    // As in GDAL's own drivers, what a user has set in the side-car file wins.
    const char *GetUnitType() override
    {
        const char *const users = GDALPamRasterBand::GetUnitType();
        return *users != '\0' ? users : raster().info().unit.c_str();
    }

    double GetNoDataValue(int *has_nodata) override
    {
        int user_has_one = FALSE;
        GDALPamRasterBand::GetNoDataValue(&user_has_one);
        if (user_has_one != FALSE || !raster().info().nodata)
            return GDALPamRasterBand::GetNoDataValue(has_nodata);
        if (has_nodata != nullptr)
            *has_nodata = TRUE;
        return *raster().info().nodata;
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

    int GetOverviewCount() override { return dataset_->overview_count(); }

    GDALRasterBand *GetOverview(int level) override
    {
        RasterDataset *const overview = dataset_->overview(level);
        return overview != nullptr ? overview->GetRasterBand(nBand) : nullptr;
    }

  private:
    const Raster &raster() const { return dataset_->raster(); }

    void describe_once()
    {
        if (!std::exchange(is_described_, true))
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
        return raster().read({column * nBlockXSize, row * nBlockYSize, width, height, nBand - 1, 1,
                              1, block, eDataType, size, size * nBlockXSize, 0});
    }

    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type,
                     GSpacing pixel_space, GSpacing line_space,
                     GDALRasterIOExtraArg *extra) override
    {
        if (access != GF_Read || width != buffer_width || height != buffer_height)
            return GDALPamRasterBand::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                                buffer_height, buffer_type, pixel_space, line_space,
                                                extra);
        return report_done(raster().read({x, y, width, height, nBand - 1, 1, 1, buffer, buffer_type,
                                          pixel_space, line_space, 0}),
                           extra);
    }

    RasterDataset *dataset_;
    bool is_described_ = false;
};

} // namespace

Raster::Raster(OpenedGranulePtr opened, ArrayPtr array)
    : opened_(std::move(opened)), array_(std::move(array))
{
    const std::size_t rank = info().dimensions.size();
    if (rank < 2)
        throw Error(info().name + " has no pixels, so it can't be a raster; read it with the "
                                  "multidimensional API, as in gdalmdiminfo -detailed -array");
    const bool is_map = info().has(Axis::MapX);
    x_axis_ = is_map ? rank - 1 : 1;
    if (rank == 3)
        band_axis_ = is_map ? 0 : 2;
}

int Raster::block_width() const
{
    return info().has(Axis::MapX) ? static_cast<int>(info().block[x_axis_]) : width();
}

int Raster::block_height() const
{
    const std::size_t chunk = info().block[x_axis_ - 1];
    if (info().has(Axis::MapY))
        return static_cast<int>(chunk);
    const Shape block{ceil_div(kScanlinesPerBlock, chunk) * chunk, info().dimensions[1].size};
    return std::min(height(), static_cast<int>(shrink_to(block, kLargestBlock)[0]));
}

CPLErr Raster::read(const Request &request) const
{
    const auto range = [](int start, int count, int step)
    {
        return Range{static_cast<std::size_t>(start), static_cast<std::size_t>(count),
                     static_cast<std::size_t>(step)};
    };
    const auto read_window = [&]
    {
        const std::size_t rank = info().dimensions.size();
        Window window(rank);
        Target target{static_cast<std::byte *>(request.buffer), Strides(rank), nullptr};
        window[x_axis_] = range(request.x, request.width, 1);
        window[x_axis_ - 1] = range(request.y, request.height, 1);
        target.strides[x_axis_] = request.pixel_space;
        target.strides[x_axis_ - 1] = request.line_space;
        if (band_axis_)
        {
            window[*band_axis_] = range(request.first_band, request.band_count, request.band_step);
            target.strides[*band_axis_] = request.band_space;
        }
        transfer(*array_, window, target, GDALExtendedDataType::Create(request.buffer_type),
                 opened_->context);
    };
    return guarded(opened_->path, read_window) ? CE_None : CE_Failure;
}

RasterDataset::RasterDataset(Raster raster) : raster_(std::move(raster))
{
    nRasterXSize = raster_.width();
    nRasterYSize = raster_.height();
    for (int number = raster_.band_count(); number > 0; --number) // last first: one allocation
        SetBand(number, new RasterBand(*this, number));
}

CPLErr RasterDataset::IRasterIO(GDALRWFlag access, int x, int y, int width, int height,
                                void *buffer, int buffer_width, int buffer_height,
                                GDALDataType buffer_type, int band_count, BandMap bands,
                                GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                                GDALRasterIOExtraArg *extra)
{
    if (access != GF_Read || width != buffer_width || height != buffer_height)
        return GDALPamDataset::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                         buffer_height, buffer_type, band_count, bands, pixel_space,
                                         line_space, band_space, extra);
    // Each run of evenly spaced bands is one pass over the file.
    for (int first = 0, count = 1; first < band_count; first += count)
    {
        const int step = first + 1 < band_count ? bands[first + 1] - bands[first] : 0;
        for (count = 1; step != 0 && first + count < band_count &&
                        bands[first + count] == bands[first] + count * step;)
            ++count;
        const int lowest = step < 0 ? first + count - 1 : first;
        if (raster_.read({x, y, width, height, bands[lowest] - 1, count,
                          std::max(1, std::abs(step)),
                          static_cast<std::byte *>(buffer) + lowest * band_space, buffer_type,
                          pixel_space, line_space, step < 0 ? -band_space : band_space}) != CE_None)
            return CE_Failure;
    }
    return report_done(CE_None, extra);
}

} // namespace s5l1b
