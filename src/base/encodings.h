#pragma once

#include <string>
#include <string_view>

namespace s5l1b
{

/// A text file's bytes, in UTF-8, in Windows-1252 or as their byte order mark says, as UTF-8 with
/// plain spaces and minus signs. Throws an Error if they are not text.
std::string decode_text(std::string_view bytes);

} // namespace s5l1b
