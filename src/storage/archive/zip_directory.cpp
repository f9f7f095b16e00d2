#include "storage/archive/zip_directory.h"

#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_string.h>

// The records are those of PKWARE's APPNOTE.TXT, section 4.3.
namespace s5l1b
{
namespace
{

constexpr std::size_t kEndSize = 22;
constexpr std::size_t kLocatorSize = 20;
constexpr std::size_t kEnd64Size = 56;
constexpr std::size_t kEntrySize = 46;
constexpr std::size_t kLocalHeaderSize = 30;
constexpr std::size_t kLongestComment = 0xffff;
constexpr std::uint64_t kLargestDirectory = 64 << 20;
constexpr std::uint64_t kSeeZip64 = 0xffff'ffff;

std::string text_at(const ByteSource &zip, std::uint64_t offset, std::uint64_t count)
{
    if (offset > zip.size() || count > zip.size() - offset)
        throw DamagedArchive("the zip's directory points outside it");
    return zip.text(offset, static_cast<std::size_t>(count));
}

std::string_view part_of(std::string_view record, std::size_t at, std::size_t count)
{
    if (at + count > record.size())
        throw DamagedArchive("a record of the zip's directory is cut short");
    return record.substr(at, count);
}

std::uint64_t field(std::string_view record, std::size_t at, std::size_t width)
{
    return little_endian(part_of(record, at, width).data(), width);
}

void require_signature(std::string_view record, std::string_view signature)
{
    if (!record.starts_with(signature))
        throw DamagedArchive("a record of the zip is not where its directory says");
}

std::optional<std::uint64_t> find_end_record(const ByteSource &zip)
{
    for (const std::size_t comment : {std::size_t{0}, kLongestComment})
    {
        const std::uint64_t count = std::min<std::uint64_t>(zip.size(), kEndSize + comment);
        const std::string tail = text_at(zip, zip.size() - count, count);
        if (const std::size_t at = tail.rfind("PK\5\6", tail.size() - kEndSize);
            count >= kEndSize && at != std::string::npos)
            return zip.size() - count + at;
    }
    return std::nullopt;
}

struct DirectoryPlace
{
    std::uint64_t offset;
    std::uint64_t size;
    std::uint64_t lead; ///< of other bytes before the zip, which its offsets don't count
};

DirectoryPlace find_directory(const ByteSource &zip)
{
    const std::optional<std::uint64_t> found = find_end_record(zip);
    if (!found)
        throw DamagedArchive("the zip can't be listed");
    const std::uint64_t end = *found;
    if (end >= kLocatorSize)
        if (const std::string locator = text_at(zip, end - kLocatorSize, kLocatorSize);
            locator.starts_with("PK\6\7"))
        {
            const std::string record = text_at(zip, field(locator, 8, 8), kEnd64Size);
            require_signature(record, "PK\6\6");
            return {field(record, 48, 8), field(record, 40, 8), 0};
        }
    const std::string record = text_at(zip, end, kEndSize);
    const std::uint64_t size = field(record, 12, 4);
    return {end - size, size, end - size - field(record, 16, 4)};
}

/// Empty if there is none of this kind.
std::string_view extra_field(std::string_view extras, std::uint64_t kind)
{
    while (extras.size() >= 4)
    {
        const std::string_view body = extras.substr(4, field(extras, 2, 2));
        if (field(extras, 0, 2) == kind)
            return body;
        extras.remove_prefix(4 + body.size());
    }
    return {};
}

std::string listed_name(std::string name, bool is_utf8, std::string_view extras)
{
    constexpr std::uint64_t kUnicodePath = 0x7075;
    if (const std::string_view unicode = extra_field(extras, kUnicodePath); unicode.size() > 5)
        name = unicode.substr(5);
    else if (!is_utf8 && std::ranges::any_of(name, [](char c) { return (c & 0x80) != 0; }))
        name = std::unique_ptr<char, void (*)(void *)>(
                   CPLRecode(name.c_str(), CPLGetConfigOption("CPL_ZIP_ENCODING", "CP437"),
                             CPL_ENC_UTF8),
                   VSIFree)
                   .get();
    std::ranges::replace(name, '\\', '/');
    return name.starts_with("./") ? name.substr(2) : name;
}

/// Takes the first of `records`.
ZipEntry take_entry(std::string_view &records)
{
    constexpr std::uint64_t kEncrypted = 1;
    constexpr std::uint64_t kUtf8 = 1 << 11;
    require_signature(records, "PK\1\2");
    const std::uint64_t flags = field(records, 8, 2);
    const std::string_view name = part_of(records, kEntrySize, field(records, 28, 2));
    const std::string_view extras =
        part_of(records, kEntrySize + name.size(), field(records, 30, 2));
    ZipEntry entry{listed_name(std::string(name), (flags & kUtf8) != 0, extras),
                   static_cast<unsigned>(field(records, 10, 2)),
                   (flags & kEncrypted) != 0,
                   static_cast<std::uint32_t>(field(records, 16, 4)),
                   field(records, 24, 4),
                   field(records, 20, 4),
                   field(records, 42, 4)};
    std::string_view zip64 = extra_field(extras, 1);
    for (std::uint64_t *number : {&entry.size, &entry.packed_size, &entry.header_offset})
        if (*number == kSeeZip64)
        {
            *number = field(zip64, 0, 8);
            zip64.remove_prefix(8);
        }
    const std::size_t length = kEntrySize + name.size() + extras.size() + field(records, 32, 2);
    records.remove_prefix(part_of(records, 0, length).size());
    return entry;
}

} // namespace

bool ends_as_zip(const ByteSource &file)
{
    return find_end_record(file).has_value();
}

std::vector<ZipEntry> read_zip_directory(const ByteSource &zip)
{
    const DirectoryPlace place = find_directory(zip);
    if (place.size > kLargestDirectory)
        throw Error("the zip's directory is larger than the limit of " +
                    format_number(kLargestDirectory >> 20) + " MB");
    const std::string directory = text_at(zip, place.offset, place.size);
    std::vector<ZipEntry> entries;
    for (std::string_view records = directory; !records.empty();)
        if (ZipEntry entry = take_entry(records); !entry.name.ends_with('/'))
        {
            entry.header_offset += place.lead;
            entries.push_back(std::move(entry));
        }
    return entries;
}

std::uint64_t data_offset(const ByteSource &zip, const ZipEntry &entry)
{
    const std::string header = text_at(zip, entry.header_offset, kLocalHeaderSize);
    require_signature(header, kZipSignature);
    // Were a deflated member taken for a stored one, nothing would check it.
    if (field(header, 8, 2) != entry.method ||
        (entry.method == ZipEntry::kStored && entry.packed_size != entry.size))
        throw DamagedArchive("the zip's directory disagrees with the header of " + entry.name);
    const std::uint64_t offset =
        entry.header_offset + kLocalHeaderSize + field(header, 26, 2) + field(header, 28, 2);
    if (offset > zip.size() || entry.packed_size > zip.size() - offset)
        throw DamagedArchive(entry.name + " ends after the zip does");
    return offset;
}

} // namespace s5l1b
