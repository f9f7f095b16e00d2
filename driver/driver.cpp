#include "base/error.h"
#include "base/text.h"
#include "common/guard.h"
#include "common/public_names.h"
#include "host/opening.h"
#include "host/qgis_names.h"
#include "layers/layer.h"
#include "multidim/multidim.h"
#include "raster/raster.h"

namespace s5l1b
{
namespace
{

constexpr const char *kDriverName = "S5L1B";

Purpose purpose_of(const GDALOpenInfo &info)
{
    // gdalmdimtranslate also sets the raster flag, and `gdal info` refuses what is raster and
    // vector.
    if ((info.nOpenFlags & GDAL_OF_MULTIDIM_RASTER) != 0)
        return Purpose::Arrays;
    const bool only_vector =
        (info.nOpenFlags & (GDAL_OF_RASTER | GDAL_OF_VECTOR)) == GDAL_OF_VECTOR;
    return only_vector ? Purpose::Layers : Purpose::Raster;
}

/// Those of -oo that are ours. GDAL warns of the others.
OptionTexts open_options_of(const GDALOpenInfo &info)
{
    OptionTexts options;
    for (CSLConstList item = info.papszOpenOptions; item != nullptr && *item != nullptr; ++item)
    {
        const std::string_view text = *item;
        const std::size_t separator = text.find_first_of("=:");
        const std::string name = to_upper(trim(text.substr(0, separator)));
        const std::string_view value = separator < text.size() ? text.substr(separator + 1) : "";
        if (is_option(name) && options.emplace(name, value).first->second != value)
            throw Error("the option " + name + " is repeated");
    }
    return options;
}

/// A name that opens the same again if the open options come with it.
std::string name_beside_options(const GDALOpenInfo &info, const Opening &view)
{
    if (DatasetName::has_prefix(info.pszFilename))
        return info.pszFilename;
    // What -if has made ours, such as a zip of any name, would go to another driver without it.
    const std::string_view header(reinterpret_cast<const char *>(info.pabyHeader),
                                  static_cast<std::size_t>(info.nHeaderBytes));
    const bool needs_prefix =
        (view.granules && !view.granules->family().claims_plain_paths()) ||
        (info.papszAllowedDrivers != nullptr && !header.starts_with(kHdf5Signature));
    return needs_prefix ? view.full_name.to_string() : info.pszFilename;
}

/// `secrets` must outlive the report of an error.
std::unique_ptr<GDALDataset> open_named(GDALOpenInfo &info, DatasetName name,
                                        std::shared_ptr<const void> &secrets)
{
    if (info.eAccess == GA_Update)
        throw Error("the S5L1B driver is read-only; update access is refused");
    const OptionTexts open_options = open_options_of(info);
    const std::size_t named_options = name.options.size();
    name.options.insert(open_options.begin(), open_options.end()); // the name's own win
    if (name.options.contains("VARIABLE") && is_geolocation_variable(name.options["VARIABLE"]))
        name = with_originals(std::move(name));
    secrets = keep_secrets_of(name);
    Options options = Options::parse(name.options);
    const Purpose purpose = purpose_of(info);
    if (purpose == Purpose::Raster && options.layout == Layout::Harp)
        throw Error("LAYOUT=harp is for the multidimensional API, as in gdalmdimtranslate; a "
                    "classic raster is a swath or a map");

    std::optional<std::string> geolocation; // the adapter's own, which no step knows
    if (purpose == Purpose::Raster && is_geolocation_variable(options.variable.value_or("")))
        geolocation.swap(options.variable);

    Host host;
    Catalogue catalogue = catalogue_at(name.path, info, options, host);
    if (purpose == Purpose::Raster && info.bIsDirectory != FALSE && options.are_plain())
        return make_menu_dataset(opening_of(name.path, std::move(catalogue), options, host));
    // Many tools reopen a dataset by its description, without its open options. But GDAL finds a
    // shared dataset again by the string that opened it, and warns of any other.
    const bool needs_options =
        name.options.size() > named_options && (info.nOpenFlags & GDAL_OF_SHARED) == 0;
    const auto description_of = [&](const Opening &opening)
    { return needs_options ? opening.full_name.to_string() : name_beside_options(info, opening); };
    if (purpose == Purpose::Layers && !catalogue.folder.empty() && !catalogue.files.empty())
    {
        const Opening opening{options, name.path, full_name_of(name.path, options), nullptr};
        auto dataset = make_folder_vector_dataset(opening, {std::move(catalogue), options, host});
        dataset->SetDescription(description_of(opening).c_str());
        return dataset;
    }
    const std::vector<OpenedBandPtr> bands =
        open_bands(name.path, std::move(catalogue), host, options, purpose);
    const View &view = bands[0]->view;
    const std::string description = description_of(view);
    if (purpose == Purpose::Raster)
    {
        const ArrayPtr array =
            geolocation ? geolocation_array(view, *geolocation) : view.variable();
        auto raster = make_raster_dataset(bands[0], array, info, name_beside_options(info, view));
        if (description == raster->GetDescription())
            return raster;
        return with_alias(std::move(raster), description);
    }
    auto dataset = purpose == Purpose::Layers ? make_vector_dataset(bands)
                                              : make_multidimensional_dataset(bands);
    dataset->SetDescription(description.c_str());
    return dataset;
}

/// GDAL calls Identify and then Open, on one thread. Telling takes an HDF5 open, so it is done
/// once.
struct Verdict
{
    const GDALOpenInfo *info = nullptr;
    std::size_t name_hash = 0;
    std::optional<bool> is_ours;
};
thread_local Verdict last_verdict;

std::size_t hash_of_name(const GDALOpenInfo &info)
{
    return std::hash<std::string_view>()(info.pszFilename);
}

int identify(GDALOpenInfo *info)
{
    last_verdict = {info, hash_of_name(*info), is_ours(*info)};
    if (!last_verdict.is_ours)
        return GDAL_IDENTIFY_UNKNOWN;
    return *last_verdict.is_ours ? TRUE : FALSE;
}

/// A file that its server keeps failing to deliver is an error of ours: were it passed on, another
/// driver might open a granule, and ignore the options.
bool is_identified(GDALOpenInfo &info)
{
    const Verdict last = std::exchange(last_verdict, {});
    if (last.info == &info && last.name_hash == hash_of_name(info) && last.is_ours)
        return *last.is_ours;
    return is_ours(info).value_or(true);
}

GDALDataset *open(GDALOpenInfo *info)
{
    DatasetName name;
    std::shared_ptr<const void> secrets;
    std::unique_ptr<GDALDataset> dataset;
    if (is_identified(*info) &&
        guarded(info->pszFilename,
                [&] { name = DatasetName::parse(before_qgis(info->pszFilename)); }))
        guarded(name.path, [&] { dataset = open_named(*info, name, secrets); });
    return dataset.release();
}

std::string open_option_list()
{
    const CPLXMLTreeCloser list(CPLCreateXMLNode(nullptr, CXT_Element, "OpenOptionList"));
    for (const OptionSpec &spec : option_table())
    {
        CPLXMLNode *const option = CPLCreateXMLNode(list.get(), CXT_Element, "Option");
        CPLAddXMLAttributeAndValue(option, "name", spec.name);
        CPLAddXMLAttributeAndValue(option, "type", spec.type);
        CPLAddXMLAttributeAndValue(option, "description", spec.description);
        if (spec.default_value != nullptr)
            CPLAddXMLAttributeAndValue(option, "default", spec.default_value);
        for (const std::string &keyword : spec.keywords)
        {
            CPLXMLNode *const value = CPLCreateXMLElementAndValue(option, "Value", keyword.c_str());
            if (is_band(keyword))
                CPLAddXMLAttributeAndValue(value, "alias", ("band" + keyword).c_str());
        }
    }
    const std::unique_ptr<char, void (*)(void *)> xml(CPLSerializeXMLTree(list.get()), VSIFree);
    return xml.get();
}

/// A plugin that is loaded late, or without drivers.ini, comes after the general drivers, which
/// would take our files. Registering them again moves them behind us.
void move_general_drivers_last(GDALDriverManager &manager)
{
    for (const char *name : {"netCDF", "HDF5", "HDF5Image"})
        if (GDALDriver *const driver = manager.GetDriverByName(name))
        {
            manager.DeregisterDriver(driver);
            manager.RegisterDriver(driver);
        }
}

void register_driver()
{
    if (!GDAL_CHECK_VERSION(kDriverName) || GDALGetDriverByName(kDriverName) != nullptr)
        return;
    auto driver = std::make_unique<GDALDriver>();
    driver->SetDescription(kDriverName);
    for (const char *capability : {GDAL_DCAP_RASTER, GDAL_DCAP_MULTIDIM_RASTER, GDAL_DCAP_VECTOR,
                                   GDAL_DCAP_VIRTUALIO, GDAL_DMD_SUBDATASETS})
        driver->SetMetadataItem(capability, "YES");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, "Sentinel-5 Level-1B spectra");
    driver->SetMetadataItem(GDAL_DMD_HELPTOPIC, "docs/driver.md");
    driver->SetMetadataItem(GDAL_DMD_EXTENSION, "nc");
    driver->SetMetadataItem(GDAL_DMD_CONNECTION_PREFIX, std::string(kNamePrefix).c_str());
    driver->SetMetadataItem(GDAL_DMD_SUPPORTED_SQL_DIALECTS, "OGRSQL SQLITE");
    driver->SetMetadataItem(GDAL_DMD_OPENOPTIONLIST, open_option_list().c_str());
    driver->SetMetadataItem("S5L1B_VERSION", S5L1B_VERSION);
    driver->SetMetadataItem("S5L1B_MISS_ERROR_NUMBER", format_number(kMissErrorNumber).c_str());
#if S5L1B_GDAL_AT_LEAST(3, 11) // which warns of others while debugging
    for (const char *name : {"S5L1B_TMP_MAX", "S5L1B_CHECK_STORED_ZIPS", "S5L1B_IN_RASTER"})
        CPLDeclareKnownConfigOption(name, nullptr);
#endif
    driver->pfnIdentify = identify;
    driver->pfnOpen = open;
    offer_subdataset_info(*driver);

    GetGDALDriverManager()->RegisterDriver(driver.release());
    move_general_drivers_last(*GetGDALDriverManager());
}

} // namespace
} // namespace s5l1b

/// The entry point that GDAL looks for in gdal_S5L1B.so.
extern "C" __attribute__((visibility("default"))) void GDALRegister_S5L1B()
{
    s5l1b::register_driver();
}
