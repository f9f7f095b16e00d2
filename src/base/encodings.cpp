#include "base/encodings.h"

#include "base/error.h"

#include <cpl_string.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>

#include <algorithm>

namespace s5l1b
{

std::string decode_text(std::string_view bytes)
{
    // A table of numbers has too few letters for a guess: ICU's takes "\u00b5m,B1" for UTF-16.
    const auto size = static_cast<std::int32_t>(bytes.size());
    UErrorCode status = U_ZERO_ERROR;
    const char *const marked = ucnv_detectUnicodeSignature(bytes.data(), size, nullptr, &status);
    const char *const unmarked = CPLIsUTF8(bytes.data(), size) != 0 ? "UTF-8" : "windows-1252";
    icu::UnicodeString letters(bytes.data(), size, marked != nullptr ? marked : unmarked);
    letters.findAndReplace(u"\ufeff", u"")
        .findAndReplace(u"\x1a", u"") // the end of a file, as DOS wrote it
        .findAndReplace(u"\u00a0", u" ")
        .findAndReplace(u"\u2212", u"-");
    std::string text;
    if (std::ranges::any_of(letters.toUTF8String(text), [](unsigned char letter)
                            { return letter < ' ' && (letter < '\t' || letter > '\r'); }))
        throw Error(
            "it is not a text file, or is UTF-16 without a byte order mark; save it as CSV");
    return text;
}

} // namespace s5l1b
