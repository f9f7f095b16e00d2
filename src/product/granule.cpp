#include "product/granule.h"

#include "array/error.h"
#include "array/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

/// Empty if the file has no such band.
std::string find_group(const File &file, const std::string &band)
{
    for (const char *parent : {"/data/band", "/band"})
    {
        std::string group = parent + band;
        if (!file.has_link(group + "/observation_data"))
            continue;
        try
        {
            if (file.has_group(group + "/observation_data"))
                return group;
        }
        catch (const Error &)
        {
            return group; // ours, and broken: opening the band gives the cause
        }
    }
    return {};
}

} // namespace

bool is_granule(const File &file)
{
    return std::any_of(band_table().begin(), band_table().end(),
                       [&](const BandSpec &band) { return !find_group(file, band.name).empty(); });
}

Granule::Granule(File file) : file_(std::move(file))
{
    for (const BandSpec &band : band_table())
        if (!find_group(file_, band.name).empty())
            bands_.push_back(band.name);
    if (bands_.empty())
        throw Error("this is not a Sentinel-5 Level-1B file: it has no group "
                    "[/data]/bandB/observation_data");
    product_ = &find_product();
}

std::string Granule::group_of(const std::string &band) const
{
    std::string group = find_group(file_, band);
    if (group.empty())
        throw Error("BAND=" + band + " is not in this file; its bands are " + join(bands_, ", "));
    return group;
}

const ProductSpec &Granule::find_product() const
{
    std::vector<const ProductSpec *> candidates;
    for (const ProductSpec &product : product_table())
        if (std::count(product.bands.begin(), product.bands.end(), bands_[0]) > 0)
            candidates.push_back(&product);

    const std::string observations = group_of(bands_[0]) + "/observation_data/";
    for (const ProductSpec *product : candidates)
        if (file_.has_link(observations + product->quantity))
            return *product;
    // A subset without the spectra still has its name.
    const Attributes attributes = file_.attributes();
    if (const Attribute *name = find_attribute(attributes, "product_name"))
        for (const ProductSpec *product : candidates)
            if (name->to_string().find("1B-" + product->type) != std::string::npos)
                return *product;
    return *candidates.at(0);
}

} // namespace s5l1b
