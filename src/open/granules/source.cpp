#include "open/granules/source.h"

#include "base/debug.h"
#include "base/parallel.h"
#include "base/text.h"
#include "open/band_choice.h"
#include "open/irradiance_search.h"
#include "open/variables.h"
#include "product/neighbours.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

/// As many of GDAL's exports are, and no granule.
bool is_classic_netcdf(const std::string &path)
{
    const std::unique_ptr<ByteSource> bytes = open_vsi_source(path);
    std::string start(std::min<std::size_t>(bytes->size(), 3), '\0');
    bytes->read(0, start.size(), reinterpret_cast<std::byte *>(start.data()));
    return start == "CDF";
}

/// Unlike an export that is named after a product, such as NAME.shp.zip.
bool is_packed_product(const FoundFile &file)
{
    const std::string name = to_lower(file_name_of(file.path));
    const std::string ending = name.substr(std::min(name.find('.'), name.size()));
    return file.official && (ending == ".zip" || ending == ".nc.zip" || ending == ".nc.gz");
}

Granule granule_at(const std::string &path, const Host &host)
{
    try
    {
        return Granule(host.open_granule(path));
    }
    catch (const NothingToRead &)
    {
        throw;
    }
    catch (const Error &error)
    {
        if (has_granule_ending(path) && !is_classic_netcdf(path))
            throw;
        throw NothingToRead(error.what());
    }
}

} // namespace

Source::Source(const std::string &path, const Granule &granule, Options options,
               std::size_t threads)
    : options_(std::move(options)), threads_(threads), members_{{path, granule}}
{
}

Source::Source(const FoundFiles &found, Options options, const Host &host, const Guess &guess)
    : options_(std::move(options)), threads_(host.context.threads), is_joined_(true),
      is_narrowed_by_time_(found.has_other_radiance)
{
    const auto is_named_as_solar = [](const FoundFile &file)
    { return file.official && !file.official->is_radiance; };
    const auto is_solar = [](const Member &member) { return member.granule.product().is_solar; };
    std::vector<FoundFile> files = found.files;
    std::erase_if(files, is_named_as_solar);
    open_members(files, host, guess);
    const bool has_radiance =
        found.has_other_radiance || !std::ranges::all_of(members_, is_solar) ||
        (!warnings_.empty() && std::ranges::any_of(files, [](const FoundFile &file)
                                                   { return file.official.has_value(); }));
    if (has_radiance)
        std::erase_if(members_, is_solar);
    else if (files.size() < found.files.size())
        open_members(found.files, host, guess);

    for (const std::string &folder : found.closed_folders)
    {
        const std::string fault = "the folder " + folder + " may not be read";
        if (!options_.skips_broken && read_official_name(file_name_of(folder)))
            throw Error(fault + " (SKIP_BROKEN=YES leaves such a granule out)");
        warnings_.push_back(fault + ", so any granule in it is left out");
    }

    if (members_.empty() && !warnings_.empty())
        throw Error("no granule can be opened; " + warnings_[0]);
    if (members_.empty() && (found.has_other_radiance || found.has_other_irradiance))
        throw Miss("no granule's name lies within TIME=" + options_.given.at("TIME"));
    if (members_.empty())
        throw Error("this directory holds no Level-1B granule, and nor do those directly under it");
    for (const Member &member : members_)
        if (&member.granule.family() != &family())
            throw Error("two granules can't be joined: " + members_[0].path + " is of " +
                        family().instrument() + ", and " + member.path + " of " +
                        member.granule.family().instrument());
}

void Source::open_members(const std::vector<FoundFile> &files, const Host &host, const Guess &guess)
{
    std::vector<std::string> paths(files.size());
    std::ranges::transform(files, paths.begin(), &FoundFile::path);
    std::vector<std::optional<Member>> opened(files.size());
    std::mutex mutex;
    std::map<std::vector<std::string>, std::vector<std::string>> guesses;
    const auto guess_for = [&](const Member &member) // once for all with the same bands
    {
        if (const std::lock_guard lock(mutex); guesses.contains(member.granule.bands()))
            return guesses.at(member.granule.bands());
        const std::vector<std::string> bands = guess({member.path, member.granule, options_, 1});
        const std::lock_guard lock(mutex);
        return guesses[member.granule.bands()] = bands;
    };
    const auto open = [&](std::size_t number)
    {
        Member member{paths[number], granule_at(paths[number], host)};
        try
        {
            // A second visit would open the file in HDF5 again, and perhaps inflate it again.
            for (const std::string &band : guess_for(member))
                member.guessed.emplace_back(band, band_of(member, band));
        }
        catch (const Error &error) // open_in_each() reports the one that matters
        {
            debug(member.path + " is not opened ahead: " + error.what());
        }
        opened[number] = std::move(member);
    };
    warnings_.clear();
    open_each(paths, open, warnings_);
    members_.clear();
    for (std::size_t number = 0; number < files.size(); ++number)
    {
        const auto names_it = [&](const std::string &warning)
        { return warning.find(paths[number]) != std::string::npos; };
        if (std::optional<Member> &member = opened[number])
            members_.push_back(std::move(*member));
        else if (is_packed_product(files[number]) && std::ranges::none_of(warnings_, names_it))
            warnings_.push_back(paths[number] + " is left out: despite its name, it is no granule "
                                                "and no zip of one");
    }
}

void Source::open_each(const std::vector<std::string> &paths,
                       const std::function<void(std::size_t)> &open,
                       std::vector<std::string> &warnings) const
{
    std::vector<std::string> faults(paths.size());
    const auto open_one = [&](std::size_t number)
    {
        const auto note = [&](const std::exception &error)
        {
            const std::string fault = paths[number] + ": " + error.what();
            if (!options_.skips_broken)
                throw Error(fault + " (SKIP_BROKEN=YES leaves such a granule out)");
            faults[number] = "SKIP_BROKEN leaves out " + fault;
        };
        try
        {
            open(number);
        }
        catch (const NothingToRead &reason)
        {
            debug("passing over " + paths[number] + ": " + reason.what());
        }
        catch (const Error &error)
        {
            note(error);
        }
        catch (const TransferError &error)
        {
            note(error);
        }
    };
    // To open a plain file is nearly all work under HDF5's lock, where threads slow each other.
    const auto takes_waiting = [](const std::string &path)
    { return path.starts_with("/vsi") || to_lower(path).ends_with(".zip"); };
    parallel_for(paths.size(), std::ranges::any_of(paths, takes_waiting) ? threads_ : 1, open_one);
    std::erase(faults, "");
    warnings.insert(warnings.end(), faults.begin(), faults.end());
}

std::vector<std::string> Source::bands() const
{
    std::vector<std::string> names;
    for (const BandSpec &band : family().bands())
        if (std::ranges::any_of(members_, [&](const Member &member)
                                { return member.granule.has_band(band.name); }))
            names.push_back(band.name);
    return names;
}

std::vector<std::pair<std::string, Granule>> Source::examples() const
{
    std::vector<std::pair<std::string, Granule>> examples;
    for (const std::string &band : bands())
    {
        const auto has_band = [&](const Granule &granule) { return granule.has_band(band); };
        if (std::ranges::any_of(examples, has_band, &std::pair<std::string, Granule>::second))
            continue;
        const Member &member = *std::ranges::find_if(members_, has_band, &Member::granule);
        examples.emplace_back(member.path, member.granule);
    }
    return examples;
}

ArraySet Source::open_only(Role role, const std::string &band, Lambda lambda) const
{
    if (!is_joined_)
        return members_[0].granule.open_only(role, band, lambda);
    std::optional<ArraySet> found;
    std::optional<Error> fault;
    for (const Member *member : holders_of(band))
    {
        try
        {
            found = member->granule.open_only(role, band, lambda);
            if (found->find(role) && (role != Role::Wavelength || !span_of(*found).empty()))
                break;
        }
        catch (const Error &error) // open_in_each() reports it, if this band is chosen
        {
            fault = fault.value_or(Error(member->path + ": " + error.what()));
        }
    }
    if (!found)
        throw Error(fault.value());
    return *found;
}

void Source::fetch_only(Role role, const std::vector<std::string> &bands, Lambda lambda) const
{
    if (!is_joined_) // else each has been visited
        members_[0].granule.fetch_only(role, bands, lambda);
}

ArraySet Source::open_band(const std::string &band, Lambda lambda) const
{
    return holders_of(band)[0]->granule.open_band(band, lambda);
}

std::vector<const Source::Member *> Source::holders_of(const std::string &band) const
{
    std::vector<const Member *> holders;
    for (const Member &member : members_)
        if (!is_joined_ || member.granule.has_band(band))
            holders.push_back(&member);
    if (holders.empty() && is_narrowed_by_time_)
        throw Miss("no granule within TIME=" + options_.given.at("TIME") + " has BAND=" + band);
    if (holders.empty())
        throw Error("no granule has BAND=" + band + "; their bands are " + join(bands(), ", "));
    return holders;
}

GranuleBand Source::band_of(const Member &member, const std::string &band) const
{
    for (const auto &[name, guessed] : member.guessed)
        if (name == band)
            return guessed;
    const Lambda lambda = options_.lambda_for(member.granule.family());
    member.granule.fetch_band(band, lambda, is_joined_ ? 1 : threads_);
    GranuleBand opened{member.path, member.granule, member.granule.open_band(band, lambda), {}};
    if (is_joined_ || options_.time || options_.irradiance)
    {
        opened.times = scanline_times(opened.swath);
        opened.times.resize(opened.swath.require(Role::Index)->info().shape()[0], NAN);
    }
    const auto is_unlisted = [&](const std::string &name) { return !opened.swath.find(name); };
    if (is_joined_ && std::ranges::any_of(names_in(text_with_names(options_)), is_unlisted))
        opened.swath.stored(); // as the options will soon ask
    return opened;
}

std::vector<GranuleBand> Source::open_in_each(const std::string &band,
                                              std::vector<std::string> &warnings) const
{
    if (!is_joined_)
        return {band_of(members_[0], band)};
    const std::vector<const Member *> holders = holders_of(band);
    std::vector<std::string> paths(holders.size());
    std::ranges::transform(holders, paths.begin(), &Member::path);

    warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
    std::vector<std::optional<GranuleBand>> opened(holders.size());
    open_each(
        paths, [&](std::size_t number) { opened[number] = band_of(*holders[number], band); },
        warnings);
    std::vector<GranuleBand> sound;
    for (std::optional<GranuleBand> &one : opened)
        if (one)
            sound.push_back(std::move(*one));
    if (sound.empty())
        throw Error("no granule has any scanline of band " + band + " that can be read" +
                    (warnings.empty() ? "" : "; " + warnings.back()));
    return sound;
}

} // namespace s5l1b
