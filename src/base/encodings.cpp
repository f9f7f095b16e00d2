#include "base/encodings.h"

#include "base/error.h"

#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <span>
#include <vector>

namespace s5l1b
{
namespace
{

/// ICU's best match, where it is sure. The letters of an English comment outscore the few accents
/// that prove UTF-8, and a table of numbers has too few to tell one 8-bit code from another.
std::string encoding_of(std::string_view bytes)
{
    constexpr int kLeastConfidence = 50;
    UErrorCode status = U_ZERO_ERROR;
    const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
    ucsdet_setText(detector.getAlias(), bytes.data(), static_cast<std::int32_t>(bytes.size()),
                   &status);
    std::int32_t count = 0;
    const UCharsetMatch **const matches = ucsdet_detectAll(detector.getAlias(), &count, &status);
    std::vector<std::string> likely;
    for (const UCharsetMatch *match : std::span(matches, static_cast<std::size_t>(count)))
        if (ucsdet_getConfidence(match, &status) >= kLeastConfidence)
            likely.emplace_back(ucsdet_getName(match, &status));
    if (std::ranges::count(likely, "UTF-8") > 0)
        return "UTF-8";
    return likely.empty() ? "windows-1252" : likely.front();
}

} // namespace

std::string decode_text(std::string_view bytes)
{
    icu::UnicodeString letters(bytes.data(), static_cast<std::int32_t>(bytes.size()),
                               encoding_of(bytes).c_str());
    letters.findAndReplace(u"\ufeff", u"")
        .findAndReplace(u"\x1a", u"") // the end of a file, as DOS wrote it
        .findAndReplace(u"\u00a0", u" ")
        .findAndReplace(u"\u2212", u"-");
    std::string text;
    if (std::ranges::any_of(letters.toUTF8String(text), [](unsigned char letter)
                            { return letter < ' ' && (letter < '\t' || letter > '\r'); }))
        throw Error("it is not a text file; save a spreadsheet as CSV");
    return text;
}

} // namespace s5l1b
