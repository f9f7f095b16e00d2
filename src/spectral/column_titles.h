#pragma once

#include <string>
#include <string_view>

namespace s5l1b
{

/// What the title of a table's column says of it.
struct ColumnTitle
{
    explicit ColumnTitle(std::string text = {});

    bool is_spectral;     ///< as "Wavelength (nm)" and "cm-1" are, which say nothing else
    bool may_be_spectral; ///< as "wavelength_2" may too
    bool of_wavenumbers;
    bool of_angstroms;
    bool of_deviations; ///< as "B1_std"
    bool of_remarks;
    bool of_labels; ///< as "Band": the column says whose response a row is
};

/// Those first words of `line` that make a spectral title.
std::string leading_spectral_title(std::string_view line);
/// "nm", "[cm-1]", "%", "rel", "(a.u.)" or blank.
bool is_unit(std::string_view cell);
/// As the lines "# MSI Band 2 Red" and ";; BAND PAN" do.
bool heads_a_response(std::string_view line);

} // namespace s5l1b
