#include "raster/side_car.h"

#include "base/text.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{
namespace
{

constexpr std::uint64_t kSamples = 16;
constexpr std::size_t kLargestSample = 64 << 10;
constexpr std::size_t kSmallestSample = 4 << 10;
constexpr std::size_t kFewFiles = 32; // more share their bytes, in smaller samples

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

/// Where one of `file_count` files is sampled: evenly, which takes all of a small one. Stored
/// stamps fix this for few files. Of many, each also gives its end; a packed one needs only that
/// and its start, since it ends in a checksum of all that it holds.
std::vector<std::uint64_t> sample_offsets(const std::string &path, std::uint64_t size,
                                          std::size_t sample_size, std::size_t file_count)
{
    const std::string ending = to_lower(path.substr(path.rfind('.') + 1));
    const bool is_packed = ending == "zip" || ending == "gz" || ending == "bz2";
    const std::uint64_t samples = is_packed && file_count > kFewFiles ? 1 : kSamples;
    std::vector<std::uint64_t> offsets;
    for (std::uint64_t at = 0; at < size;
         at += std::max<std::uint64_t>(size / samples, sample_size))
        offsets.push_back(at);
    if (file_count > kFewFiles && size > sample_size)
        offsets.push_back(size - sample_size);
    return offsets;
}

/// FNV-1a of the samples.
std::uint64_t digest_of(const std::string &path, std::uint64_t size, std::size_t file_count)
{
    std::uint64_t digest = 0xcbf2'9ce4'8422'2325U;
    const VsiHandle file(VSIFOpenL(path.c_str(), "rb"), VSIFCloseL);
    std::vector<unsigned char> sample(
        std::clamp(kLargestSample * kFewFiles / file_count, kSmallestSample, kLargestSample));
    for (const std::uint64_t at : sample_offsets(path, size, sample.size(), file_count))
        if (file && VSIFSeekL(file.get(), at, SEEK_SET) == 0)
            std::for_each_n(sample.begin(), VSIFReadL(sample.data(), 1, sample.size(), file.get()),
                            [&](unsigned char byte)
                            { digest = (digest ^ byte) * 0x100'0000'01b3U; });
    return digest;
}

} // namespace

std::function<std::string()> stamp_of(const std::vector<std::string> &paths)
{
    const auto of_file = [count = paths.size()](const std::string &path)
    {
        const VSIStatBufL status = status_of(path);
        const auto size = static_cast<std::uint64_t>(status.st_size);
        return size_and_time(status) +
               (is_plain_file(path) ? "," + format_number(digest_of(path, size, count)) : "");
    };
    return [=, at_first = sizes_and_times_of_plain(paths), stamp = std::string()]() mutable
    {
        if (stamp.empty())
            stamp = join(mapped(paths, of_file), " ");
        return sizes_and_times_of_plain(paths) == at_first ? stamp : "";
    };
}

} // namespace s5l1b
