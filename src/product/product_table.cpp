#include "product/product_table.h"

namespace s5l1b
{

const std::vector<BandSpec> &band_table()
{
    static const std::vector<BandSpec> table = {
        {"1a", 0.2, 20000}, {"1b", 0.04, 4000}, {"2", 0.04, 4000}, {"3a", 0.04, 4000},
        {"3b", 0.04, 4000}, {"3c", 0.04, 4000}, {"4", 0.04, 4000}, {"5", 0.04, 4000},
    };
    return table;
}

const BandSpec *find_band(const std::string &name)
{
    for (const BandSpec &band : band_table())
        if (band.name == name)
            return &band;
    return nullptr;
}

const std::vector<ProductSpec> &product_table()
{
    static const std::vector<ProductSpec> table = {
        {"UVR", {"1a", "1b", "2"}, "radiance", "mol/(s.m^2.nm.sr)", true},
        {"NIR", {"3a", "3b", "3c"}, "radiance", "mol/(s.m^2.nm.sr)", true},
        {"SWR", {"4", "5"}, "radiance", "mol/(s.m^2.nm.sr)", true},
        {"IRR",
         {"1a", "1b", "2", "3a", "3b", "3c", "4", "5"},
         "irradiance",
         "mol/(s.m^2.nm)",
         false},
    };
    return table;
}

} // namespace s5l1b
