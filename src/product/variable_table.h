#pragma once

#include "array/array.h"
#include "product/product_table.h"

namespace s5l1b
{

/// What the file has one value for. Values per scanline are repeated along the pixels.
enum class Per
{
    Granule,
    Scanline,
    Pixel,
    Corner,
    Channel,
    Term
};

/// How a variable's values come from its source.
enum class Derivation
{
    Stored,          ///< as stored, unpacked, with NaN for fill
    Flag,            ///< the stored bits
    Uncertainty,     ///< |measurement / exp(source / 20)|
    Polynomial,      ///< sum of source_i T_i(x)
    PolynomialError, ///< sqrt(sum of (source_i T_i(x))^2)
    Time,            ///< the reference time + source
    TimeStep,        ///< source[1] - source[0]
    Orbit,           ///< a root attribute
    Index            ///< scanline x pixels + pixel
};

struct VariableSpec
{
    std::string name;
    Type type;
    std::string unit;
    Per per;
    Derivation derivation;
    std::string source; ///< in the band's group; "*" stands for calibrated or nominal
    Combine combine;
    bool needs_ground;
    std::string standard_name;
    std::string description;
};

/// The variables of a product, in the order they are listed.
std::vector<VariableSpec> variable_table(const ProductSpec &product);

} // namespace s5l1b
