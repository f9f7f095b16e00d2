#include "base/encodings.h"

#include "base/error.h"
#include "base/text.h"

#include <optional>

namespace s5l1b
{
namespace
{

void append_letter(std::string &text, char32_t letter)
{
    constexpr char32_t kEndOfFile = 0x1a; // as DOS wrote it
    if (letter == 0xfeff || letter == kEndOfFile)
        return;
    if (letter < ' ' && (letter < '\t' || letter > '\r'))
        throw Error("it is not a text file; save a spreadsheet as CSV");
    letter = letter == 0xa0 ? ' ' : letter == 0x2212 ? '-' : letter;
    if (letter >= 0xd800 && letter < 0xe000)
        letter = 0xfffd;
    const int more = letter < 0x80 ? 0 : letter < 0x800 ? 1 : letter < 0x10000 ? 2 : 3;
    text += static_cast<char>(more == 0 ? letter : (0xff80U >> more) | letter >> 6 * more);
    for (int left = more; left-- > 0;)
        text += static_cast<char>(0x80 | (letter >> 6 * left & 0x3f));
}

std::string from_utf16(std::string_view bytes, bool is_big_endian)
{
    const auto unit = [&](std::size_t at) -> char32_t
    {
        return static_cast<unsigned char>(bytes[at + (is_big_endian ? 0 : 1)]) * 256U +
               static_cast<unsigned char>(bytes[at + (is_big_endian ? 1 : 0)]);
    };
    std::string text;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2)
    {
        char32_t letter = unit(at);
        if (letter >> 10 == 0x36 && at + 3 < bytes.size() && unit(at + 2) >> 10 == 0x37)
            letter = 0x10000 + ((letter & 0x3ff) << 10) + (unit(at += 2) & 0x3ff);
        append_letter(text, letter);
    }
    return text;
}

std::optional<std::string> from_utf8(std::string_view bytes)
{
    std::string text;
    for (std::size_t at = 0; at < bytes.size();)
    {
        char32_t letter = static_cast<unsigned char>(bytes[at++]);
        if ((letter >= 0x80 && letter < 0xc2) || letter > 0xf4)
            return std::nullopt;
        int more = letter < 0x80 ? 0 : letter < 0xe0 ? 1 : letter < 0xf0 ? 2 : 3;
        for (letter &= more == 0 ? 0x7fU : 0x3fU >> more; more > 0; --more)
        {
            if (at == bytes.size() || (bytes[at] & 0xc0) != 0x80)
                return std::nullopt;
            letter = letter << 6 | (static_cast<unsigned char>(bytes[at++]) & 0x3fU);
        }
        append_letter(text, letter);
    }
    return text;
}

} // namespace

std::string decode_text(std::string_view bytes)
{
    if (starts_with(bytes, "\xff\xfe") || (bytes.size() > 3 && bytes[1] == 0 && bytes[3] == 0))
        return from_utf16(bytes, false);
    if (starts_with(bytes, "\xfe\xff") || (bytes.size() > 3 && bytes[0] == 0 && bytes[2] == 0))
        return from_utf16(bytes, true);
    if (std::optional<std::string> text = from_utf8(bytes))
        return std::move(*text);
    std::string text;
    for (const char byte : bytes)
        append_letter(text, static_cast<unsigned char>(byte));
    return text;
}

} // namespace s5l1b
