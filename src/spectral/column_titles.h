#pragma once

#include <string>
#include <string_view>

// What the title of a table's column says of it.
namespace s5l1b
{

/// As "Wavelength (nm)", "cm-1" and "wavenumber" do, and nothing else.
bool is_spectral_title(std::string_view title);
/// As "wavelength_2" does too.
bool is_spectral(std::string_view title);
/// Those first words of `line` that make a spectral title.
std::string leading_spectral_title(std::string_view line);

bool says_wavenumbers(std::string_view title);
bool says_angstroms(std::string_view title);
/// As "B1_std" does.
bool says_deviations(std::string title);

/// "nm", "[cm-1]", "%", "rel", "(a.u.)" or blank.
bool is_unit(std::string_view cell);

bool is_remarks_title(std::string_view title);
/// As "Band" is: of a column that says whose response a row is.
bool is_label_title(std::string_view title);
/// As the lines "# MSI Band 2 Red" and ";; BAND PAN" do.
bool heads_a_response(std::string_view line);

} // namespace s5l1b
