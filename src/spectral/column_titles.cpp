#include "spectral/column_titles.h"

#include "base/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

// Each word is between spaces.
constexpr std::string_view kQuantityWords = " wavelength wavelengths wavelen wvlen wave wl wvl "
                                            "lambda \u03bb wavenumber wavenumbers wn wvnum ";
constexpr std::string_view kLengthWords =
    " nm nanometer nanometers nanometre nanometres um \u00b5m "
    "\u03bcm micron microns micrometer micrometers "
    "micrometre micrometres ";
constexpr std::string_view kAngstromWords =
    " angstrom angstroms \u00c5 \u212b \u00c5ngstr\u00f6m \u00e5ngstr\u00f6m ";
constexpr std::string_view kWavenumberWords = " wavenumber wavenumbers wn wvnum cm-1 ";
constexpr std::string_view kFillerWords = " in length vacuum air center centre central ";
constexpr std::string_view kResponseUnitWords =
    " - -- 1 rel rel. relative a.u. au arb arb. arbitrary unit units percent pct fraction none "
    "unitless dimensionless normalized normalised norm norm. na n/a counts dn a/w ";
constexpr std::string_view kRemarksWords =
    " remark remarks comment comments note notes description annotation annotations ";
constexpr std::string_view kDeviationWords =
    " sd std stdv stdev stddev dev deviation deviations sigma \u03c3 variance err error errors "
    "stderr unc uncertainty uncertainties \u00b1 ";
constexpr std::string_view kLabelWords =
    " band channel ch detector filter name id no no. nr number ";

/// In lower case, and with one spelling of cm-1.
std::vector<std::string> title_words(std::string_view title)
{
    std::string text = to_lower(title);
    for (const std::string_view spelling : {"1/cm", "cm^-1", "cm^{-1}", "cm^(-1)", "cm**-1",
                                            "cm -1", "cm\u207b\u00b9", "wave number"})
        if (const std::size_t at = text.find(spelling); at != std::string::npos)
            text.replace(at, spelling.size(), spelling[0] == 'w' ? " wavenumber" : " cm-1 ");
    for (char &letter : text)
        if (std::string_view("()[]{}<>,;:|_#%!\"=/").find(letter) != std::string_view::npos)
            letter = ' ';
    return words_of(text);
}

template <class... Lists>
constexpr auto is_among(Lists... lists)
{
    return [=](const std::string &word)
    { return ((lists.find(" " + word + " ") != std::string_view::npos) || ...); };
}

constexpr auto is_spectral_word =
    is_among(kQuantityWords, kLengthWords, kAngstromWords, kWavenumberWords, kFillerWords);

} // namespace

ColumnTitle::ColumnTitle(std::string text)
{
    const std::vector<std::string> words = title_words(text);
    const auto has = [&](auto test) { return std::ranges::any_of(words, test); };
    const auto has_only = [&](auto test)
    { return !words.empty() && std::ranges::all_of(words, test); };
    is_spectral = has_only(is_spectral_word) && !has_only(is_among(kFillerWords));
    may_be_spectral = is_spectral || has(is_among(kQuantityWords, kWavenumberWords));
    of_wavenumbers = has(is_among(kWavenumberWords));
    of_angstroms = has(is_among(kAngstromWords));
    of_remarks = has_only(is_among(kRemarksWords));
    of_labels = has_only(is_among(kLabelWords));

    std::ranges::replace(text, '.', ' '); // as in "M1.err"
    std::ranges::replace(text, '-', ' ');
    of_deviations = std::ranges::any_of(title_words(text), is_among(kDeviationWords));
}

std::string leading_spectral_title(std::string_view line)
{
    std::vector<std::string> words = title_words(line);
    words.erase(std::ranges::find_if_not(words, is_spectral_word), words.end());
    return join(words, " ");
}

bool is_unit(std::string_view cell)
{
    return (cell.starts_with("[") && cell.ends_with("]")) ||
           (cell.starts_with("(") && cell.ends_with(")")) ||
           is_among(kResponseUnitWords)(to_lower(cell)) ||
           std::ranges::all_of(title_words(cell),
                               is_among(kResponseUnitWords, kLengthWords, kAngstromWords,
                                        std::string_view(" cm-1 ")));
}

bool heads_a_response(std::string_view line)
{
    const std::vector<std::string> words = title_words(line);
    for (std::size_t i = 1; i < words.size(); ++i)
        if (is_among(std::string_view(" band channel ch detector filter "))(words[i - 1]) &&
            (i + 1 == words.size() || words[i].find_first_of("0123456789") != std::string::npos))
            return true;
    return false;
}

} // namespace s5l1b
