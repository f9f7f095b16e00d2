#include "memory_file.h"

#include "storage/hdf5/metadata.h"

namespace s5l1b
{

/// The input is a format, and then a file that starts with an object header.
void fuzz(std::string_view input)
{
    const FileFormat format{take_below(256, input), 2U << take_below(5, input),
                            2U << take_below(5, input)};
    const MemoryFile file(input);
    for (const auto &[offset, size] :
         walk_header(file, 0, format).value_or(std::vector<ByteSpan>()))
        REQUIRE(file.holds(offset, size));
    const std::vector<std::byte> layout = read_layout_message(file, 0, format);
    REQUIRE(input.find({reinterpret_cast<const char *>(layout.data()), layout.size()}) !=
            std::string_view::npos);
    unless_refused([&] { return check_attributes(file, 0, format), true; });
}

} // namespace s5l1b
