#pragma once

#include "storage/byte_source.h"

#include <string_view>
#include <vector>

namespace s5l1b
{

constexpr std::string_view kZipSignature = "PK\3\4";

/// What a zip's directory says of a file in it. GDAL's /vsizip tells neither its place nor its CRC.
struct ZipEntry
{
    static constexpr unsigned kStored = 0;
    static constexpr unsigned kDeflated = 8;
    static constexpr unsigned kDeflated64 = 9;

    std::string name; ///< as /vsizip lists it
    unsigned method = kStored;
    bool is_encrypted = false;
    std::uint32_t crc = 0;
    std::uint64_t size = 0;
    std::uint64_t packed_size = 0;
    std::uint64_t header_offset = 0;
};

bool ends_as_zip(const ByteSource &file);
/// The files of a zip or Zip64, less its folders. Throws Error.
std::vector<ZipEntry> read_zip_directory(const ByteSource &zip);

/// Where an entry's `packed_size` bytes are. Throws unless they lie inside the zip.
std::uint64_t data_offset(const ByteSource &zip, const ZipEntry &entry);

} // namespace s5l1b
