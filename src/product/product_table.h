#pragma once

#include <string>
#include <vector>

namespace s5l1b
{

struct BandSpec
{
    std::string name;
    double map_degrees; ///< the default cell size of a map in degrees ...
    double map_metres;  ///< ... and in metres
};

/// The instrument's bands, in order of wavelength.
const std::vector<BandSpec> &band_table();
/// Null if no band has this name.
const BandSpec *find_band(const std::string &name);

struct ProductSpec
{
    std::string type;
    std::vector<std::string> bands;
    std::string quantity; ///< stands for "{}" in the table of variables
    std::string unit;     ///< of the quantity
    bool has_ground_position;

    /// The name of the array that holds the spectra.
    std::string measurement() const { return "photon_" + quantity; }
};

const std::vector<ProductSpec> &product_table();

} // namespace s5l1b
