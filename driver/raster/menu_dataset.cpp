#include "raster/raster.h"

#include "base/job.h"
#include "base/text.h"
#include "host/qgis_names.h"

namespace s5l1b
{

CPLStringList subdatasets_of(const Opening &opening)
{
    CPLStringList subdatasets;
    std::size_t number = 0;
    for (const MenuEntry &entry : menu_of(*opening.granules))
    {
        const std::string key = "SUBDATASET_" + format_number(++number);
        // QGIS names an entry by what precedes " - ", and sorts by that. Without one it shows the
        // whole name, and opens every entry in search of a better.
        const std::string description = (number < 10 ? "0" : "") + format_number(number) + " " +
                                        entry.title + " - " + entry.detail;
        subdatasets.AddNameValue((key + "_NAME").c_str(),
                                 name_for_menu({opening.path, entry.options}).c_str());
        subdatasets.AddNameValue((key + "_DESC").c_str(), description.c_str());
    }
    return subdatasets;
}

std::unique_ptr<GDALDataset> make_menu_dataset(const Opening &opening)
{
    struct MenuDataset final : GDALDataset
    {
        MenuDataset() { nRasterXSize = nRasterYSize = 0; }
    };
    CPLStringList subdatasets = subdatasets_of(opening);
    if (subdatasets.empty())
        opening.granules->example_of(opening.granules->bands().at(0)); // says why
    for (const std::string &warning : opening.granules->warnings())
        Job::warn(warning);
    auto dataset = std::make_unique<MenuDataset>();
    dataset->SetMetadata(subdatasets.List(), "SUBDATASETS");
    return dataset;
}

} // namespace s5l1b
