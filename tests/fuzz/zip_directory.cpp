#include "memory_file.h"

#include "storage/archive/zip_directory.h"

#include <cpl_error.h>

namespace s5l1b
{

/// The input is a zip.
void fuzz(std::string_view input)
{
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler); // of names that can't be recoded
    const MemoryFile zip(input);
    const auto entries = unless_refused([&] { return read_zip_directory(zip); });
    for (const ZipEntry &entry : entries.value_or(std::vector<ZipEntry>()))
    {
        REQUIRE(!entry.name.ends_with('/'));
        if (const auto offset = unless_refused([&] { return data_offset(zip, entry); }))
            REQUIRE(zip.holds(*offset, entry.packed_size));
    }
}

} // namespace s5l1b
