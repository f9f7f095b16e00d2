#include "base/text.h"
#include "common/guard.h"
#include "common/public_names.h"
#include "host/qgis_names.h"
#include "raster/raster.h"
#include "raster/side_car.h"
#include "storage/paths.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{
namespace
{

/// A file that opens only behind the prefix has its menu there.
bool leads_to_menu(const GDALOpenInfo &info, const View &view)
{
    return view.options.are_plain() &&
           (info.pszFilename == view.path || view.granules->are_joined() ||
            !view.granules->family().claims_plain_paths());
}

/// The side-car has this name and ".aux.xml". A folder's lies in it, and so moves with it.
std::string side_car_stem(const View &view)
{
    if (view.granules->are_joined())
        return path_in(view.granules->catalogue().folder, "s5l1b");
    // Through /vsigzip, GDAL reads only a side-car that it has gzipped, and replaces any other.
    const std::string plain = without_vsigzip(view.path);
    const VsiHandle gzipped(plain != view.path ? VSIFOpenL((view.path + ".aux.xml").c_str(), "rb")
                                               : nullptr,
                            VSIFCloseL);
    return gzipped ? view.path : plain;
}

std::string side_car_key(const OptionTexts &options)
{
    std::vector<std::string> pairs;
    for (const auto &[option, value] : options)
        pairs.push_back(join({option, value}, "="));
    return join(pairs, "&");
}

/// With the files that they name made absolute. A VRT saves them as they are.
CPLStringList open_options_for_anywhere(const GDALOpenInfo &info, const View &view)
{
    CPLStringList options(CSLDuplicate(info.papszOpenOptions));
    for (const std::string &name : view.options.paths)
        if (options.FetchNameValue(name.c_str()) != nullptr)
            options.SetNameValue(name.c_str(), view.full_name.options.at(name).c_str());
    return options;
}

/// The classic dataset that users open.
class GranuleRaster final : public RasterDataset
{
  public:
    GranuleRaster(const OpenedBandPtr &opened, ArrayPtr array, const GDALOpenInfo &request,
                  const std::string &name)
        : RasterDataset(opened, std::move(array),
                        opened->view.map ? opened->view.map->overview_count() : 0),
          lists_subdatasets_(leads_to_menu(request, view()))
    {
        // GDAL would set these only in the dataset that it is handed, which may be an alias.
        SetDescription(name.c_str());
        papszOpenOptions = open_options_for_anywhere(request, view()).StealList();
        poDriver = GetGDALDriverManager()->GetDriverByName("S5L1B");

        load_side_car();
        add_missing_items(*this, labels_.items(0));
        for (int number = 1; number <= nBands; ++number)
            if (GDALRasterBand &band = *GetRasterBand(number); *band.GetDescription() == '\0')
                band.GDALMajorObject::SetDescription(labels_.name(number).c_str());
    }

    /// The base class would save the side-car without our overrides.
    ~GranuleRaster() override { GDALPamDataset::FlushCache(true); }
    S5L1B_FLUSH_BEFORE_CLOSE

    char **GetFileList() override
    {
        CPLStringList files = string_list(view().swath.files);
        const CPLStringList with_side_car(GDALPamDataset::GetFileList());
        for (int i = 0; i < with_side_car.size(); ++i)
            if (files.FindString(with_side_car[i]) < 0 && with_side_car[i] != side_car_stem(view()))
                files.AddString(with_side_car[i]);
        return files.StealList();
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

  private:
    void describe(GDALRasterBand &band) const override
    {
        add_missing_items(band, labels_.items(band.GetBand()));
    }

    CPLXMLNode *SerializeToXML(const char *folder) override
    {
        return side_car_.to_save(GDALPamDataset::SerializeToXML(folder));
    }

    CPLErr XMLInit(PamNode saved, const char *folder) override
    {
        return GDALPamDataset::XMLInit(side_car_.load(*saved, psPam->pszPamFilename), folder);
    }

    CPLErr TrySaveXML() override
    {
        const char *const path = (nPamFlags & GPF_NOSAVE) == 0 ? BuildPamFilename() : nullptr;
        bool is_saved = false;
        const auto save = [&]
        {
            CPLXMLTreeCloser entry(SerializeToXML(nullptr));
            is_saved =
                in_context("nothing was saved", [&]
                           { return side_car_.save(std::move(entry), path, GetSubdatasetName()); });
        };
        nPamFlags &= ~GPF_DIRTY;
        if (path != nullptr && !guarded(path, save, CE_Warning))
            return CE_Warning;
        return is_saved ? CE_None : GDALPamDataset::TrySaveXML(); // or a proxy, or its warning
    }

    CPLErr IBuildOverviews(const char *, int, const int *, int, const int *, GDALProgressFunc,
                           void *, CSLConstList) override
    {
        report(CE_Failure, CPLE_NotSupported, view().path,
               "a .ovr file would serve one set of options' values for another's; LAYOUT=map has "
               "overviews of its own");
        return CE_Failure;
    }

    CPLStringList *own_domain(const char *domain)
    {
        if (domain != nullptr && EQUAL(domain, "GEOLOCATION"))
            return GDALPamDataset::GetMetadata(domain) == nullptr ? &geolocation_ : nullptr;
        if (domain == nullptr || !EQUAL(domain, "SUBDATASETS"))
            return nullptr;
        if (std::exchange(lists_subdatasets_, false))
            guarded(
                view().path, [&] { subdatasets_ = subdatasets_of(view()); }, CE_Warning);
        return &subdatasets_;
    }

    /// One .aux.xml beside the file holds an entry for each set of options.
    void load_side_car()
    {
        OptionTexts options = view().options_in_force;
        options["VARIABLE"] = info().name;
        if (const std::string &pattern = view().granules->catalogue().pattern; !pattern.empty())
            options["PATTERN"] = pattern;
        const std::string stem = side_car_stem(view());
        const std::string key = side_car_key(with_stand_ins({"", options}).options);
        SetPhysicalFilename(stem.c_str());
        // Or GDAL would ask a server for four spellings of an Erdas .aux file, too.
        CPLStringList siblings =
            string_list({CPLGetFilename(stem.c_str()) + std::string(".aux.xml")});
        const auto load = [&](const std::string &entry)
        {
            SetSubdatasetName(entry.c_str());
            TryLoadXML(is_on_server(stem) ? siblings.List() : nullptr);
        };
        load(key);
        // Release 1.1 wrote URLs whole. What is saved from now on has the key without secrets.
        if (const std::string old_key = side_car_key(options);
            !side_car_.has_entry() && old_key != key)
        {
            load(old_key);
            SetSubdatasetName(key.c_str());
        }
    }

    BandLabels labels_{*this};
    SideCar side_car_{view().swath.files, labels_};
    bool lists_subdatasets_; ///< and has yet to work them out, which opens every band
    CPLStringList subdatasets_;
    CPLStringList geolocation_ = geolocation_domain(view());
};

} // namespace

std::unique_ptr<RasterDataset> make_raster_dataset(const OpenedBandPtr &opened, ArrayPtr array,
                                                   const GDALOpenInfo &info,
                                                   const std::string &name)
{
    return std::make_unique<GranuleRaster>(opened, std::move(array), info, name);
}

} // namespace s5l1b
