#include "base/text.h"
#include "datasets.h"
#include "guard.h"
#include "open/menu.h"
#include "raster/raster_dataset.h"

#include <ogr_spatialref.h>

namespace s5l1b
{
namespace
{

/// A map at full size or as an overview, or a swath.
class PlacedRaster : public RasterDataset
{
  public:
    PlacedRaster(const OpenedGranulePtr &opened, ArrayPtr array)
        : RasterDataset(Raster(opened, std::move(array))), opened_(opened)
    {
    }

    // As in GDAL's own drivers, what a user has set in the side-car file wins.
    const OGRSpatialReference *GetSpatialRef() const override
    {
        const OGRSpatialReference *const users = GDALPamDataset::GetSpatialRef();
        return users != nullptr ? users : opened_->srs.get();
    }

    CPLErr GetGeoTransform(GeoTransformOut transform) S5L1B_CONST_SINCE_3_12 override
    {
        const View &view = opened_->view;
        if (const CPLErr status = GDALPamDataset::GetGeoTransform(transform);
            status == CE_None || !view.map)
            return status;
        std::array<double, 6> terms = view.map->geotransform();
        const Raster full(opened_, view.variable());
        terms[1] *= static_cast<double>(full.width()) / nRasterXSize;
        terms[5] *= static_cast<double>(full.height()) / nRasterYSize;
        for (int i = 0; i < 6; ++i)
            transform[i] = terms.at(static_cast<std::size_t>(i));
        return CE_None;
    }

  protected:
    const OpenedGranulePtr &opened() const { return opened_; }

  private:
    OpenedGranulePtr opened_;
};

/// The classic dataset that users open.
class GranuleRaster final : public PlacedRaster
{
  public:
    GranuleRaster(const OpenedGranulePtr &opened, const std::string &description)
        : PlacedRaster(opened, opened->view.variable()),
          overviews_(opened->view.map ? opened->view.map->overview_count() : 0),
          lists_subdatasets_(description == opened->path() &&
                             opened->view.options.given.size() ==
                                 opened->view.options.given.count("NUM_THREADS"))
    {
        SetDescription(description.c_str());
        set_metadata(*this, opened->view.arrays.attributes);
        set_metadata(*this, {Attribute::of_text("VARIABLE", raster().info().name)});
        if (nBands > 1)
            set_metadata(*this, {Attribute::of_text("INTERLEAVE", "PIXEL")}, "IMAGE_STRUCTURE");
        describe_geolocation();
        load_side_car();
        label_bands();
    }

    // Subdatasets and geolocation names stay out of the metadata that GDAL saves in .aux.xml,
    // where their paths would go stale.
    MetadataList GetMetadata(const char *domain) override
    {
        CPLStringList *const own = own_domain(domain);
        return own != nullptr ? own->List() : GDALPamDataset::GetMetadata(domain);
    }

    const char *GetMetadataItem(const char *name, const char *domain) override
    {
        CPLStringList *const own = own_domain(domain);
        return own != nullptr ? own->FetchNameValue(name)
                              : GDALPamDataset::GetMetadataItem(name, domain);
    }

    char **GetMetadataDomainList() override
    {
        return BuildMetadataDomainList(GDALPamDataset::GetMetadataDomainList(), TRUE, "GEOLOCATION",
                                       "SUBDATASETS", nullptr);
    }

    void describe(GDALRasterBand &band) const override
    {
        set_metadata(band, raster().info().attributes);
        if (wavelengths_.empty())
            return;
        const double nm = wavelengths_[static_cast<std::size_t>(band.GetBand() - 1)];
        const std::string digits =
            is_interpolated() ? format_number(nm) : format_number(static_cast<float>(nm));
        set_metadata(band, {Attribute::of_text("wavelength", digits),
                            Attribute::of_text("wavelength_units", "nm")});
        set_metadata(band,
                     {Attribute::of_text("CENTRAL_WAVELENGTH_UM", format_fixed(nm / 1000, 8))},
                     "IMAGERY");
    }

    int overview_count() const override { return static_cast<int>(overviews_.size()); }

    RasterDataset *overview(int level) override
    {
        if (level < 0 || level >= overview_count())
            return nullptr;
        const auto index = static_cast<std::size_t>(level);
        const auto create = [&]
        {
            overviews_[index] = std::make_unique<PlacedRaster>(
                opened(), opened()->view.map->overview(raster().info().name, index));
        };
        if (!overviews_[index])
            guarded(opened()->path(), create);
        return overviews_[index].get();
    }

  private:
    CPLErr IBuildOverviews(const char *, int, const int *, int, const int *, GDALProgressFunc,
                           void *, CSLConstList) override
    {
        CPLError(CE_Failure, CPLE_NotSupported,
                 "%s: a .ovr file would serve one set of options' values for another's; LAYOUT=map "
                 "has overviews of its own",
                 opened()->path().c_str());
        return CE_Failure;
    }

    CPLStringList *own_domain(const char *domain)
    {
        if (domain != nullptr && EQUAL(domain, "GEOLOCATION") && !geolocation_.empty())
            return &geolocation_;
        if (domain == nullptr || !EQUAL(domain, "SUBDATASETS"))
            return nullptr;
        if (std::exchange(lists_subdatasets_, false))
            guarded(
                opened()->path(), [&] { list_subdatasets(); }, CE_Warning);
        return &subdatasets_;
    }

    void list_subdatasets()
    {
        std::size_t number = 0;
        for (const MenuEntry &entry : menu_of(opened()->view, opened()->host))
        {
            const std::string key = "SUBDATASET_" + format_number(++number);
            const DatasetName name{opened()->path(), entry.options};
            subdatasets_.AddNameValue((key + "_NAME").c_str(), name.to_string().c_str());
            subdatasets_.AddNameValue((key + "_DESC").c_str(), entry.description.c_str());
        }
    }

    void label_bands()
    {
        if (raster().info().has(Axis::Spectral)) // damaged coefficients cost only the labels
            guarded(
                opened()->path(), [&] { wavelengths_ = opened()->view.central_wavelengths(); },
                CE_Warning);
        for (int index = 0; index < nBands; ++index)
        {
            // The side-car file may hold a user's own name, or a wavelength of an earlier file.
            GDALRasterBand &band = *GetRasterBand(index + 1);
            if (const std::string_view saved = band.GetDescription();
                saved.empty() || ends_with(saved, " nm"))
                band.GDALMajorObject::SetDescription(
                    label(static_cast<std::size_t>(index)).c_str());
        }
    }

    std::string label(std::size_t index) const
    {
        const ArrayInfo &info = raster().info();
        if (info.dimensions.size() == 2)
            return info.name;
        if (wavelengths_.empty())
            return (info.has(Axis::Corner) ? "corner " : "channel ") + format_number(index);
        const double nm = wavelengths_[index];
        const std::string rounded = format_fixed(nm, 2);
        return (is_interpolated() && parse_number(rounded) != nm ? format_number(nm) : rounded) +
               " nm";
    }

    bool is_interpolated() const { return !opened()->view.swath.spectral_axis; }

    void describe_geolocation()
    {
        const View &view = opened()->view;
        if (view.map || !view.swath.find(Role::Longitude) || !view.swath.find(Role::Latitude))
            return;
        geolocation_.AddNameValue("SRS", SRS_WKT_WGS84_LAT_LONG)
            .AddNameValue("X_DATASET", view.name_of(Role::Longitude).to_string().c_str())
            .AddNameValue("X_BAND", "1")
            .AddNameValue("Y_DATASET", view.name_of(Role::Latitude).to_string().c_str())
            .AddNameValue("Y_BAND", "1")
            .AddNameValue("PIXEL_OFFSET", "0")
            .AddNameValue("PIXEL_STEP", "1")
            .AddNameValue("LINE_OFFSET", "0")
            .AddNameValue("LINE_STEP", "1")
            .AddNameValue("GEOREFERENCING_CONVENTION", "PIXEL_CENTER");
    }

    /// One .aux.xml beside the file holds an entry for each set of options.
    void load_side_car()
    {
        OptionTexts options = opened()->view.options_in_force;
        options["VARIABLE"] = raster().info().name;
        std::vector<std::string> pairs;
        for (const auto &[option, value] : options)
            pairs.push_back(join({option, value}, "="));
        SetPhysicalFilename(opened()->path().c_str());
        SetSubdatasetName(join(pairs, "&").c_str());
        TryLoadXML();
    }

    std::vector<double> wavelengths_; ///< of each band, if known
    std::vector<std::unique_ptr<RasterDataset>> overviews_;
    bool lists_subdatasets_; ///< and has yet to work them out, which opens every band
    CPLStringList subdatasets_;
    CPLStringList geolocation_;
};

} // namespace

std::unique_ptr<GDALDataset> make_raster_dataset(const OpenedGranulePtr &opened,
                                                 const std::string &description)
{
    return std::make_unique<GranuleRaster>(opened, description);
}

} // namespace s5l1b
