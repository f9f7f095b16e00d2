#pragma once

#include "storage/archive/room.h"

#include <functional>
#include <vector>

namespace s5l1b
{

enum class Packing
{
    Deflate, ///< as in a zip
    Gzip,
    Bzip2
};

struct PackedFile
{
    std::string name;
    std::shared_ptr<const ByteSource> bytes;
    Packing packing = Packing::Deflate;
    std::uint64_t size = 0;          ///< once unpacked; outside a zip only a guess
    std::uint32_t crc = 0;           ///< in a zip
    std::string deflate64_path = {}; ///< in /vsizip, of a member that only GDAL can inflate
};

/// A function that gives the next so many bytes of a deflated file, or fewer at its end. `packed`
/// must outlive it. Both throw Error.
std::function<Bytes(std::size_t)> inflating(const PackedFile &packed);

/// Finds room for a block of a file's content. Any thread may call it.
using Keeper = std::function<Block(Bytes)>;

/// The content of a zip's member or of a gzip, checked. Throws Error.
std::vector<Block> unpack_deflated(const PackedFile &packed, const Keeper &keep);
/// The same of a bzip2 of any number of streams. Its blocks are independent, so they go to all the
/// job's threads.
std::vector<Block> unpack_bzip2(const PackedFile &packed, const Keeper &keep);

std::uint32_t crc_of(const ByteSource &source);

/// The content of a packed file, which is unpacked whole and checked, since HDF5's headers lie all
/// through it anyway. All sources with the same `key` share it. Throws Error.
///
/// It is kept in memory or in a temporary file. When those are full, the content that was read
/// longest ago goes, and is unpacked again if it is read. That of a closed file stays for a minute,
/// since QGIS and GDAL's tools open a file several times in a row.
std::unique_ptr<ByteSource> unpacked(PackedFile packed, const std::string &key);

bool is_unpacked(const std::string &key);
/// Frees what was closed over a minute ago. There is no thread to keep that time.
void forget_old_unpackings();
/// How many packed files like this one may be worked on at once; at least one.
std::size_t room_for_files_like(const std::string &path);
/// Throws an Error past the limit.
void require_unpackable(const std::string &name, std::uint64_t size);

} // namespace s5l1b
