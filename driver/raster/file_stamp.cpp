#include "raster/file_stamp.h"

#include "base/text.h"

#include <cpl_vsi.h>

#include <algorithm>
#include <cstdint>
#include <memory>

namespace s5l1b
{
namespace
{

constexpr std::uint64_t kSamples = 16;
constexpr std::size_t kMostFilesSampled = 32; // of more, each gives just its start
constexpr std::size_t kSampleBytes = 64 << 10;

/// Any other may cost a request or an inflation for each look.
bool is_plain_file(const std::string &path)
{
    return !path.starts_with("/vsi") || path.starts_with("/vsimem/");
}

/// All zero if there is no such file.
VSIStatBufL status_of(const std::string &path)
{
    VSIStatBufL status{};
    return VSIStatL(path.c_str(), &status) == 0 ? status : VSIStatBufL{};
}

std::string size_and_time(const VSIStatBufL &status)
{
    return format_number(status.st_size) + "," + format_number(status.st_mtime);
}

std::string sizes_and_times_of_plain(const std::vector<std::string> &paths)
{
    std::string text;
    for (const std::string &path : paths)
        if (is_plain_file(path))
            text += size_and_time(status_of(path)) + " ";
    return text;
}

/// FNV-1a of evenly spread samples, which are all of a file of up to a megabyte.
std::uint64_t digest_of(const std::string &path, std::uint64_t size)
{
    std::uint64_t digest = 0xcbf2'9ce4'8422'2325U;
    const std::unique_ptr<VSILFILE, int (*)(VSILFILE *)> file(VSIFOpenL(path.c_str(), "rb"),
                                                              VSIFCloseL);
    const std::uint64_t step = std::max<std::uint64_t>(size / kSamples, kSampleBytes);
    std::vector<unsigned char> sample(kSampleBytes);
    for (std::uint64_t at = 0; file && at < size && VSIFSeekL(file.get(), at, SEEK_SET) == 0;
         at += step)
        std::for_each_n(sample.begin(), VSIFReadL(sample.data(), 1, sample.size(), file.get()),
                        [&](unsigned char byte) { digest = (digest ^ byte) * 0x100'0000'01b3U; });
    return digest;
}

} // namespace

FileStamp::FileStamp(std::vector<std::string> paths)
    : paths_(std::move(paths)), at_first_(sizes_and_times_of_plain(paths_))
{
}

std::string FileStamp::text() const
{
    std::vector<std::string> stamps;
    for (const std::string &path : paths_)
    {
        const VSIStatBufL status = status_of(path);
        stamps.push_back(size_and_time(status));
        if (is_plain_file(path))
            stamps.back() +=
                "," +
                format_number(digest_of(path, paths_.size() > kMostFilesSampled
                                                  ? 1
                                                  : static_cast<std::uint64_t>(status.st_size)));
    }
    return sizes_and_times_of_plain(paths_) == at_first_ ? join(stamps, " ") : "";
}

bool FileStamp::is_any_newer_than(const std::string &path) const
{
    const auto time = status_of(path).st_mtime;
    return std::any_of(paths_.begin(), paths_.end(),
                       [&](const std::string &own) { return status_of(own).st_mtime > time; });
}

} // namespace s5l1b
