#include "base/text.h"
#include "product/family.h"

namespace s5l1b
{
namespace
{

constexpr double kNegativeRadianceCode = -126;

class Tropomi final : public Family
{
    std::string instrument() const override { return "Sentinel-5P TROPOMI"; }
    // Radiance has only nominal wavelengths.
    Lambda default_lambda() const override { return Lambda::Auto; }
    bool claims_plain_paths() const override { return false; } // scripts open them with netCDF

    const std::vector<BandSpec> &bands() const override
    {
        static const std::vector<BandSpec> all = {
            {"1", 0.2, 20000, {267, 300}},   {"2", 0.04, 4000, {300, 332}},
            {"3", 0.04, 4000, {305, 400}},   {"4", 0.04, 4000, {400, 499}},
            {"5", 0.04, 4000, {661, 725}},   {"6", 0.04, 4000, {725, 786}},
            {"7", 0.04, 4000, {2300, 2343}}, {"8", 0.04, 4000, {2343, 2389}},
        };
        return all;
    }

    // S5P_OFFL_L1B_IR_UVN_start_end_orbit_collection_version_made.nc
    std::optional<OfficialName> read_name(const std::string &name) const override
    {
        if (!name.starts_with("S5P_"))
            return std::nullopt;
        std::size_t series = 0;
        const auto [start, end, made] = stamps_in(name, series);
        OfficialName official{start, end, made, series, this};
        official.is_solar = name.find("_L1B_IR_") != std::string::npos;
        for (const BandSpec &band : bands())
            if (const std::string type = product_with(band.name, official.is_solar);
                name.find("_L1B_" + type + "_") != std::string::npos)
                official.product = type;
        return std::isnan(start + end) ? std::nullopt : std::optional(official);
    }

    std::string product_with(const std::string &band, bool is_solar) const override
    {
        return !is_solar ? "RA_BD" + band : band < "7" ? "IR_UVN" : "IR_SIR";
    }

    std::string describe_other(const File &file) const override
    {
        if (file.has_link("/PRODUCT"))
            return "a Level-2 product";
        for (const BandSpec &band : bands())
        {
            if (file.has_link("/BAND" + band.name + "_CALIBRATION"))
                return "a calibration product";
            if (file.has_link("/BAND" + band.name + "_RADIANCE"))
                return "a product without STANDARD_MODE measurements";
        }
        const Attributes attributes = file.attributes();
        const Attribute *const title = find_attribute(attributes, "title");
        const std::string text = title != nullptr ? to_lower(title->to_string()) : "";
        if (text.find("tropomi") == std::string::npos)
            return {};
        if (text.find("engineering") != std::string::npos)
            return "an engineering product";
        return text.find("calibration") != std::string::npos ? "a calibration product" : "";
    }

    std::string find_band(const File &file, const std::string &band) const override
    {
        for (const char *quantity : {"_RADIANCE", "_IRRADIANCE"})
            if (std::string group = "/BAND" + band + quantity + "/STANDARD_MODE";
                may_be_group(file, group + "/OBSERVATIONS"))
                return group;
        return {};
    }

    Product product_of(const File &, const std::string &band,
                       const std::string &group) const override
    {
        const bool is_solar = group.find("_IRRADIANCE") != std::string::npos;
        return {product_with(band, is_solar), is_solar};
    }

    BandLayout layout() const override
    {
        // The codes are the signal over its uncertainty, in decibels.
        const auto ratio = [](double code)
        { return code == kNegativeRadianceCode ? NAN : std::pow(10.0, -code / 10); };
        return {.geolocation = "GEODATA/",
                .observations = "OBSERVATIONS/",
                .orbit_attributes = {"orbit"},
                .usual_time_unit = "s since 2010-01-01",
                .usual_offset_unit = "ms",
                .ratio = ratio,
                .wavelengths = {"INSTRUMENT/*_wavelength", kPerRowAndChannel},
                .pixel_numbers = {"OBSERVATIONS/ground_pixel", "OBSERVATIONS/pixel"}};
    }
};

} // namespace

const Family &tropomi()
{
    static const Tropomi family;
    return family;
}

} // namespace s5l1b
