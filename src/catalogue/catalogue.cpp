#include "catalogue/catalogue.h"

#include "base/job.h"
#include "base/limits.h"
#include "base/text.h"
#include "storage/folder_listing.h"
#include "storage/paths.h"
#include "storage/vsi_source.h"

#include <set>
#include <span>

namespace s5l1b
{
namespace
{

using Endings = std::initializer_list<std::string_view>;

std::string_view without_ending(std::string_view name, Endings endings)
{
    for (const std::string_view ending : endings)
        if (name.size() >= ending.size() &&
            to_lower(name.substr(name.size() - ending.size())) == ending)
            return name.substr(0, name.size() - ending.size());
    return name;
}

std::string_view without_netcdf_ending(std::string_view name)
{
    return without_ending(name, {".nc", ".nc4", ".h5", ".hdf5", ".he5"});
}

std::string_view without_packing(std::string_view name)
{
    return without_ending(name, {".zip", ".gz", ".bz2"});
}

/// What a download is called when it is finished.
std::string final_name(const std::string &name)
{
    return std::string(without_ending(name, {".part", ".incomplete", ".crdownload", ".tmp"}));
}

bool is_product(const FoundFile &file)
{
    return file.fault != nullptr || has_granule_ending(file.path);
}

bool has_aria2_beside(const std::string &path)
{
    VSIStatBufL status;
    return !path.starts_with("/vsi") && VSIStatL((path + ".aria2").c_str(), &status) == 0;
}

/// `*` stands for any text. Like a shell's, it does not match a leading dot.
bool matches(std::string_view pattern, std::string_view name)
{
    const std::size_t first = pattern.find('*');
    if (first == std::string_view::npos || (name.starts_with('.') && !pattern.starts_with('.')))
        return name == pattern;
    const std::size_t last = pattern.rfind('*');
    const std::string_view tail = pattern.substr(last + 1);
    if (name.size() < first + tail.size() || !name.starts_with(pattern.substr(0, first)) ||
        !name.ends_with(tail))
        return false;
    name = name.substr(first, name.size() - first - tail.size());
    for (std::size_t star = first; star < last; star = pattern.find('*', star + 1))
    {
        const std::string_view word =
            pattern.substr(star + 1, pattern.find('*', star + 1) - star - 1);
        if (name.find(word) == std::string_view::npos)
            return false;
        name.remove_prefix(name.find(word) + word.size());
    }
    return true;
}

class Walker
{
  public:
    using Kind = FolderEntry::Kind;
    using Pattern = std::span<const std::string>; ///< the parts between its slashes

    Walker(const Period &period, Catalogue::Depth depth) : period_(period), depth_(depth) {}

    /// Adds those of a folder's `members` that `pattern` stands for; all, if it is empty.
    void take(const std::string &folder, std::vector<FolderEntry> members, Pattern pattern)
    {
        std::ranges::sort(members, {}, &FolderEntry::name);
        for (const auto &[name, kind] : members)
        {
            work_.step();
            if (++names_ > kMaxNames || unofficial_ >= kMaxGranules)
                throw Error("it holds more than the limit of " +
                            (names_ > kMaxNames ? format_number(kMaxNames) + " names"
                                                : format_number(kMaxGranules) +
                                                      " files without an official name") +
                            "; choose a subfolder, or some with a pattern");
            if (pattern.empty()
                    ? name.starts_with('.')
                    : !matches(pattern[0], name) && !matches(pattern[0], final_name(name)))
                continue;
            has_match |= pattern.size() == 1;
            if (pattern.size() <= 1)
                add(path_in(folder, name), name, kind,
                    std::ranges::binary_search(members, name + ".aria2", {}, &FolderEntry::name));
            else if (kind != Kind::File)
                enter(path_in(folder, name), pattern.subspan(1));
        }
    }

    void add(const std::string &path, const std::string &name, Kind kind, bool is_downloading)
    {
        FoundFile file{path, read_official_name(name)};
        const std::optional<OfficialName> &official = file.official;
        if (official && official->product.empty())
            return;
        const bool is_outside = official && !official->is_solar && !may_meet(*official, period_);
        if (is_outside)
        {
            double &end = found.ends_before.try_emplace(official->product, NAN).first->second;
            end = official->start < period_.start ? std::fmax(end, official->end) : end;
            constexpr double kMinute = 60;
            if (!may_meet(*official, {period_.start - kMinute, period_.end + kMinute}))
                return;
        }
        const std::string finished = final_name(name);
        if (kind == Kind::Folder)
        {
            if (!official || official->is_solar)
                found.subfolders.push_back(path);
            const std::size_t before = found.files.size();
            if (depth_ == Catalogue::Depth::Top || !is_new(path))
                return;
            file.is_unfinished = enter(path, {});
            if (!official || (file.is_unfinished && official->is_solar) ||
                std::ranges::any_of(std::span(found.files).subspan(before), is_product))
                return;
            file.fault =
                file.is_unfinished ? "this folder holds no granule" : "this folder may not be read";
        }
        else if (kind == Kind::DanglingLink && !official && !has_granule_ending(name))
            return found.warnings.push_back("the link " + path + " points nowhere");
        else if (kind == Kind::DanglingLink)
            file.fault = "this link points nowhere";
        else if (!official && !has_granule_ending(finished) &&
                 without_ending(name, {".xml", ".aria2", ".gz", ".bz2"}) != name)
            return;
        else if (is_downloading || finished != name)
        {
            if (!official && !has_granule_ending(finished))
                return;
            file.fault = "its download is unfinished";
            file.is_unfinished = true;
        }
        unofficial_ += official ? 0 : 1;
        std::vector<FoundFile> &radiances = is_outside ? found.beside : found.files;
        (official && official->is_solar ? found.suns : radiances).push_back(std::move(file));
    }

    /// The file, or folder, on a line of a list.
    void add_named(const std::string &path)
    {
        VSIStatBufL status{};
        if (!has_granule_ending(path) && !is_on_server(path) &&
            VSIStatL(path.c_str(), &status) != 0)
            return found.warnings.push_back(path + " is left out: it is not there");
        add(path, file_name_of(path), VSI_ISDIR(status.st_mode) ? Kind::Folder : Kind::File,
            has_aria2_beside(path));
    }

    /// Whether a link has not led here before.
    bool is_new(const std::string &folder)
    {
        VSIStatBufL status;
        return folder.starts_with("/vsi") || VSIStatL(folder.c_str(), &status) != 0 ||
               entered_.emplace(status.st_dev, status.st_ino).second;
    }

    Catalogue found;
    bool has_match = false;

  private:
    /// False if the folder may not be read. A server's failure is an Error, since it may pass.
    bool enter(const std::string &folder, Pattern pattern)
    {
        constexpr std::ptrdiff_t kDeepest = 100;
        if (!pattern.empty() && pattern[0].find_first_not_of('.') == std::string::npos)
            return (pattern.size() == 1 && !is_new(path_in(folder, pattern[0]))) ||
                   enter(path_in(folder, pattern[0]), pattern.subspan(1));
        if (std::ranges::count(folder, '/') > kDeepest)
            throw Error("its folders lead round in a circle: " + folder);
        std::vector<FolderEntry> members;
        try
        {
            members = list_folder(folder);
        }
        catch (const Error &error)
        {
            if (is_on_server(folder))
                throw;
            if (!pattern.empty() || !read_official_name(file_name_of(folder)))
                found.warnings.push_back(error.what() +
                                         std::string("; any granule in it is left out"));
            return false;
        }
        has_match |= pattern.empty();
        take(folder, std::move(members), pattern);
        return true;
    }

    Period period_;
    Catalogue::Depth depth_;
    LongWork work_{"names listed"};
    std::size_t names_ = 0;
    std::size_t unofficial_ = 0;
    std::set<std::pair<std::uint64_t, std::uint64_t>> entered_;
};

/// Those that have the official name of a product which is there, and another ending, are dropped.
/// Many downloaders put an ending of their own after `.nc`, and leave holes until they are done.
void put_in_order(std::vector<FoundFile> &files)
{
    const auto times = [](const FoundFile &file)
    {
        return file.official
                   ? std::tuple(file.official->start, file.official->end, file.official->series)
                   : std::tuple<double, double, std::size_t>(INFINITY, 0, 0);
    };
    if (!std::ranges::is_sorted(files, {}, times))
        std::ranges::stable_sort(files, {}, times);
    for (auto first = files.begin(); first != files.end() && first->official;)
    {
        const auto end =
            std::find_if(first, files.end(),
                         [&](const FoundFile &file) { return times(file) != times(*first); });
        const bool has_product = std::any_of(first, end, is_product);
        for (FoundFile &file : std::span(first, end))
            if (has_product && !is_product(file))
                file.path.clear();
            else if (!has_product && file_name_of(file.path).find(".nc.") != std::string::npos)
                file = {file.path, file.official, "its ending is no finished granule's", true};
        first = end;
    }
    std::erase_if(files, [](const FoundFile &file) { return file.path.empty(); });
}

/// None if `path` is no folder. The root of an archive, and a folder in memory or in a bucket, may
/// list though it has no status.
std::optional<std::vector<FolderEntry>> members_of(const std::string &path, bool has_status)
{
    try
    {
        std::vector<FolderEntry> members = list_folder(path);
        return has_status || !members.empty() ? std::optional(std::move(members)) : std::nullopt;
    }
    catch (const Error &)
    {
        if (has_status)
            throw;
        return std::nullopt;
    }
}

} // namespace

std::optional<Catalogue> Catalogue::at(const std::string &path, const Period &period, Depth depth)
{
    const HeldMessages quiet;
    VSIStatBufL status;
    const bool is_there =
        VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG | VSI_STAT_NATURE_FLAG) == 0;
    if (is_there && !VSI_ISDIR(status.st_mode))
        return std::nullopt;

    Walker walker(period, depth);
    Catalogue &found = walker.found;
    if (const std::size_t star = path.find('*'); !is_there && path.starts_with('@'))
    {
        found.folder = folder_of(path.substr(1));
        found.pattern = "@" + file_name_of(path);
        const std::string text = open_vsi_source(path.substr(1))->text(0, SIZE_MAX);
        for (const std::string &line : split(text.substr(text.starts_with("\ufeff") ? 3 : 0), '\n'))
            if (!line.empty())
                walker.add_named(line);
    }
    else if (!is_there && star != std::string::npos)
    {
        const std::string top = path.substr(0, path.rfind('/', star) + 1);
        found.folder = top.empty() ? "." : top;
        found.pattern = path.substr(top.size());
        walker.take(top, list_folder(found.folder), split(found.pattern, '/'));
        if (!walker.has_match && found.warnings.empty())
            throw Error("no file matches this pattern");
    }
    else if (auto members = members_of(path, is_there); members && walker.is_new(path))
        walker.take(found.folder = path, std::move(*members), {});
    else
        return std::nullopt;
    for (std::vector<FoundFile> *const files : {&found.files, &found.suns, &found.beside})
        put_in_order(*files);
    return std::move(found);
}

Catalogue Catalogue::of_file(const std::string &path)
{
    if (has_aria2_beside(path) ||
        (final_name(path) != path && has_granule_ending(final_name(path))))
        throw BadRequest("its download is unfinished, and what it lacks would read as zeros; if it "
                         "is whole, rename it or remove its .aria2");
    return {{{path, std::nullopt}}};
}

// A name's times are cut to the second, and one whose start is its end does not tell its length.
bool may_meet(const OfficialName &name, const Period &period)
{
    constexpr double kLongerThanAnOrbit = 2 * 3600;
    return name.start - 1 < period.end &&
           period.start < name.end + (name.end > name.start ? 1 : kLongerThanAnOrbit);
}

std::string slip_of(const FoundFile &file, const GranuleClock &clock)
{
    constexpr double kSlip = 600; // seconds
    const double time = clock.middle();
    if (!file.official || std::isnan(time) ||
        may_meet(*file.official, {time - kSlip, time + kSlip}))
        return "";
    return "its times are " + format_fixed((time - file.official->start) / 3600, 1) +
           " hours from those of its name; they decide its place, also in TIME";
}

bool has_netcdf_ending(const std::string &name)
{
    return without_netcdf_ending(name).size() < name.size();
}

bool has_packed_ending(const std::string &name)
{
    const std::string_view inner = without_packing(name);
    return without_ending(name, {".zip"}).size() < name.size() ||
           (inner.size() < name.size() && without_netcdf_ending(inner).size() < inner.size());
}

bool has_granule_ending(const std::string &name)
{
    return has_netcdf_ending(name) || has_packed_ending(name);
}

std::vector<std::size_t> in_order_of_preference(const std::vector<const FoundFile *> &files)
{
    std::vector<std::tuple<double, std::string, bool>> merits;
    for (const FoundFile *const file : files)
    {
        const double made = file->official ? file->official->made : NAN;
        merits.emplace_back(std::isnan(made) ? INFINITY : -made,
                            without_netcdf_ending(without_packing(file_name_of(file->path))),
                            has_packed_ending(file->path));
    }
    std::vector<std::size_t> numbers = Range{0, files.size()}.indices();
    std::ranges::stable_sort(
        numbers, {}, [&](std::size_t number) -> auto & { return merits[number]; });
    return numbers;
}

} // namespace s5l1b
