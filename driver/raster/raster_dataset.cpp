#include "raster/raster_dataset.h"

#include "common/transfer.h"
#include "raster/colours.h"
#include "raster/progress_callback.h"

#include <algorithm>
#include <set>

namespace s5l1b
{
namespace
{

/// Evenly spaced bands, among those of a read.
struct BandRun
{
    int first; ///< its position in the list
    int count;
    int step;
};

std::vector<BandRun> runs_of(const int *bands, int band_count)
{
    std::vector<BandRun> runs;
    for (int first = 0, count = 1; first < band_count; first += count)
    {
        const int step = first + 1 < band_count ? bands[first + 1] - bands[first] : 0;
        for (count = 1; step != 0 && first + count < band_count &&
                        bands[first + count] == bands[first] + count * step;)
            ++count;
        runs.push_back({first, count, step});
    }
    return runs;
}

/// Rising, each once, and counted from 0. A null list means the first ones.
std::vector<std::size_t> distinct_bands(const int *bands, int band_count)
{
    std::set<std::size_t> distinct;
    for (int i = 0; i < band_count; ++i)
        distinct.insert(static_cast<std::size_t>(bands != nullptr ? bands[i] - 1 : i));
    return {distinct.begin(), distinct.end()};
}

/// Whether the buffer takes the window's pixels as they are.
bool is_plain_read(GDALRWFlag access, int x, int y, int width, int height, int buffer_width,
                   int buffer_height, const GDALRasterIOExtraArg *extra)
{
    return access == GF_Read && width == buffer_width && height == buffer_height &&
           (extra == nullptr || extra->bFloatingPointWindowValidity == FALSE ||
            (extra->dfXOff == x && extra->dfYOff == y && extra->dfXSize == width &&
             extra->dfYSize == height));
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

    void return_to_dataset() { poDS = dataset_; }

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
        return static_cast<double>(*raster().info().nodata);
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
        if (!colours_ && raster().band_count() == 1)
            colours_ = colour_table_of(raster().info().name);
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
        return dataset_->hides_overviews() ? 0 : dataset_->overview_count();
    }

    GDALRasterBand *GetOverview(int level) override
    {
        RasterDataset *const overview = dataset_->overview(level);
        return overview != nullptr ? overview->GetRasterBand(nBand) : nullptr;
    }

  private:
    const Raster &raster() const { return dataset_->raster(); }

    template <class Integer>
    Integer own_nodata(int *has_nodata) const
    {
        if (has_nodata != nullptr)
            *has_nodata = raster().info().nodata ? TRUE : FALSE;
        return static_cast<Integer>(raster().info().missing_value());
    }

    void describe_once()
    {
        if (std::exchange(is_described_, true))
            return;
        dataset_->bands_to_come().note_inspected(static_cast<std::size_t>(nBand - 1));
        dataset_->describe(*this);
    }

    CPLErr read(const Raster::Request &request, const Progress &progress = {}) const
    {
        return raster().read(request, dataset_->bands_to_come().on_read(), progress);
    }

    CPLErr IReadBlock(int column, int row, void *block) override
    {
        int width = 0;
        int height = 0;
        GetActualBlockSize(column, row, &width, &height);
        const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
        if (width < nBlockXSize || height < nBlockYSize)
            std::fill_n(static_cast<char *>(block), size * nBlockXSize * nBlockYSize, 0);
        return read({column * nBlockXSize, row * nBlockYSize, width, height, nBand - 1, 1, 1, block,
                     eDataType, size, size * nBlockXSize, 0});
    }

    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type,
                     GSpacing pixel_space, GSpacing line_space,
                     GDALRasterIOExtraArg *extra) override
    {
        if (!is_plain_read(access, x, y, width, height, buffer_width, buffer_height, extra))
        {
            const RasterDataset::ResampledRead read(*dataset_, extra);
            return GDALPamRasterBand::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                                buffer_height, buffer_type, pixel_space, line_space,
                                                extra);
        }
        const Raster::Request request{x, y,      width,       height,      nBand - 1,  1,
                                      1, buffer, buffer_type, pixel_space, line_space, 0};
        return with_progress(extra,
                             [&](const Progress &progress) { return read(request, progress); });
    }

    RasterDataset *dataset_;
    std::unique_ptr<GDALRasterAttributeTable> colours_;
    bool is_described_ = false;
};

} // namespace

RasterDataset::ResampledRead::ResampledRead(RasterDataset &dataset,
                                            const GDALRasterIOExtraArg *extra)
    : dataset_(&dataset), were_hidden_(dataset.hides_overviews_)
{
    if (extra != nullptr && extra->eResampleAlg != GRIORA_NearestNeighbour)
        dataset.hides_overviews_ = true;
}

RasterDataset::RasterDataset(Raster raster) : raster_(std::move(raster))
{
    nRasterXSize = raster_.width();
    nRasterYSize = raster_.height();
    for (int number = raster_.band_count(); number > 0; --number) // last first: one allocation
        SetBand(number, new RasterBand(*this, number));
}

void RasterDataset::reclaim_bands()
{
    for (int index = 0; index < nBands; ++index)
        dynamic_cast<RasterBand &>(*papoBands[index]).return_to_dataset();
}

CPLErr RasterDataset::AdviseRead(int x, int y, int width, int height, int buffer_width,
                                 int buffer_height, GDALDataType, int band_count, int *bands,
                                 OptionList)
{
    int is_empty = FALSE;
    const CPLErr status =
        ValidateRasterIOOrAdviseReadParameters("AdviseRead()", &is_empty, x, y, width, height,
                                               buffer_width, buffer_height, band_count, bands);
    if (status != CE_None || is_empty != FALSE)
        return status;
    Advice advice{distinct_bands(bands, band_count)};
    if (raster_.info().has(Axis::Scanline))
        advice.scanlines = {static_cast<std::size_t>(y), static_cast<std::size_t>(height)};
    bands_to_come_.advise(std::move(advice));
    return CE_None;
}

CPLErr RasterDataset::IRasterIO(GDALRWFlag access, int x, int y, int width, int height,
                                void *buffer, int buffer_width, int buffer_height,
                                GDALDataType buffer_type, int band_count, BandMap bands,
                                GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                                GDALRasterIOExtraArg *extra)
{
    if (!is_plain_read(access, x, y, width, height, buffer_width, buffer_height, extra))
    {
        const ResampledRead read(*this, extra);
        return GDALPamDataset::IRasterIO(access, x, y, width, height, buffer, buffer_width,
                                         buffer_height, buffer_type, band_count, bands, pixel_space,
                                         line_space, band_space, extra);
    }
    // Unless they are announced together, each run would be a pass over the file.
    const std::vector<BandRun> runs = runs_of(bands, band_count);
    const Advice all{distinct_bands(bands, runs.size() > 1 ? band_count : 0)};
    const Advice *const advice = runs.size() > 1 ? &all : bands_to_come_.on_read();
    const auto read_runs = [&](const Progress &progress)
    {
        for (std::size_t number = 0; number < runs.size(); ++number)
        {
            const auto [first, count, step] = runs[number];
            const int lowest = step < 0 ? first + count - 1 : first;
            if (raster_.read({x, y, width, height, bands[lowest] - 1, count,
                              std::max(1, std::abs(step)),
                              static_cast<std::byte *>(buffer) + lowest * band_space, buffer_type,
                              pixel_space, line_space, step < 0 ? -band_space : band_space},
                             advice, progress.part(number, 1, runs.size())) != CE_None)
                return CE_Failure;
        }
        return CE_None;
    };
    return with_progress(extra, read_runs);
}

} // namespace s5l1b
