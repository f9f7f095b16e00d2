#include "base/encodings.h"

#include "base/error.h"

#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>

namespace s5l1b
{

std::string decode_text(std::string_view bytes)
{
    // A table of numbers has too few letters to tell one 8-bit code from another.
    constexpr int kLeastConfidence = 50;
    const auto size = static_cast<std::int32_t>(bytes.size());
    UErrorCode status = U_ZERO_ERROR;
    const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
    ucsdet_setText(detector.getAlias(), bytes.data(), size, &status);
    const UCharsetMatch *const match = ucsdet_detect(detector.getAlias(), &status);
    const bool is_clear =
        match != nullptr && ucsdet_getConfidence(match, &status) >= kLeastConfidence;

    icu::UnicodeString letters(bytes.data(), size,
                               is_clear ? ucsdet_getName(match, &status) : "windows-1252");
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
