#pragma once

#include <string>
#include <string_view>

namespace s5l1b
{

/// A text file's bytes as UTF-8, from the encoding that ICU detects, without a byte order mark and
/// with plain spaces and minus signs. Throws an Error if they are not text.
std::string decode_text(std::string_view bytes);

} // namespace s5l1b
