#include "product/family.h"

namespace s5l1b
{
namespace
{

class Sentinel5 final : public Family
{
    std::string instrument() const override { return "Sentinel-5"; }
    std::string spacecraft_attribute() const override { return "spacecraft"; }
    Lambda default_lambda() const override { return Lambda::Calibrated; }
    bool claims_plain_paths() const override { return true; }

    const std::vector<BandSpec> &bands() const override
    {
        static const std::vector<BandSpec> all = {
            {"1a", 0.2, 20000, {270, 300}},  {"1b", 0.04, 4000, {300, 310}},
            {"2", 0.04, 4000, {300, 500}},   {"3a", 0.04, 4000, {685, 710}},
            {"3b", 0.04, 4000, {745, 755}},  {"3c", 0.04, 4000, {755, 773}},
            {"4", 0.04, 4000, {1590, 1675}}, {"5", 0.04, 4000, {2305, 2385}},
        };
        return all;
    }

    // W_XX-EUMETSAT-Darmstadt,SAT,SGA1-SN5-1B-IRR_C_EUMT_made_G_O_start_end_O_N____.nc
    std::optional<OfficialName> read_name(const std::string &name) const override
    {
        if (name.find("-SN5-") == std::string::npos)
            return std::nullopt;
        std::size_t series = 0;
        const auto [made, start, end] = stamps_in(name, series);
        if (std::isnan(start + end))
            return std::nullopt;
        const std::size_t level = name.find("-SN5-1B-");
        const std::string type = level == std::string::npos ? "" : name.substr(level + 8, 3);
        const bool is_ours = type == "UVR" || type == "NIR" || type == "SWR" || type == "IRR";
        return OfficialName{start, end, made, series, this, is_ours ? type : "", type == "IRR"};
    }

    std::string product_with(const std::string &band, bool is_solar) const override
    {
        return is_solar ? "IRR" : band < "3" ? "UVR" : band < "4" ? "NIR" : "SWR";
    }

    std::string describe_other(const File &file) const override
    {
        // The cloud product has a group for each of two bands. TROPOMI's have "/PRODUCT".
        for (const char *group : {"/data/PRODUCT", "/data/PRODUCT_BAND3A", "/data/PRODUCT_BAND3C",
                                  "/PRODUCT_BAND3A", "/PRODUCT_BAND3C"})
            if (file.has_link(group))
                return "a Level-2 product";
        return "";
    }

    // Root attributes don't tell, since converted copies keep them.
    std::string find_band(const File &file, const std::string &band) const override
    {
        for (const char *parent : {"/data/band", "/band"})
            if (may_be_group(file, parent + band + "/observation_data"))
                return parent + band;
        return {};
    }

    Product product_of(const File &file, const std::string &band,
                       const std::string &group) const override
    {
        const Product earth{product_with(band, false), false};
        const Product sun{"IRR", true};
        for (const Product &product : {earth, sun})
            if (file.has_link(group + "/observation_data/" + product.quantity()))
                return product;
        // A subset without the spectra still has its name.
        const Attributes attributes = file.attributes();
        const Attribute *const name = find_attribute(attributes, "product_name");
        return name != nullptr && name->to_string().find("1B-IRR") != std::string::npos ? sun
                                                                                        : earth;
    }

    BandLayout layout() const override
    {
        return {.geolocation = "geolocation_data/",
                .observations = "observation_data/",
                .orbit_attributes = {"orbit_start", "orbit"},
                .usual_time_unit = "days",
                .usual_offset_unit = "s",
                .ratio = [](double code) { return std::exp(-code / 20); },
                .wavelengths = {"instrument_data/*_wavelength_coefficients", kPerTerm},
                .channel_numbers = {"spectral_channel", "observation_data/spectral_channel",
                                    "instrument_data/spectral_channel"},
                .wavelength_flags = "instrument_data/spectral_calibration_quality"};
    }
};

} // namespace

const Family &sentinel5()
{
    static const Sentinel5 family;
    return family;
}

} // namespace s5l1b
