#include "product/granule.h"

#include "array/views.h"
#include "base/debug.h"
#include "base/parallel.h"
#include "base/text.h"
#include "product/other_variables.h"
#include "product/variables.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

bool has_any_band(const Family &family, const File &file)
{
    return std::any_of(family.bands().begin(), family.bands().end(),
                       [&](const BandSpec &band)
                       { return !family.find_band(file, band.name).empty(); });
}

[[noreturn]] void refuse_foreign(const File &file)
{
    for (const Family *family : families())
        if (const std::string other = family->describe_other(file); !other.empty())
            throw NothingToRead(
                "this is " + other + " of " + family->instrument() +
                ", not a Level-1B radiance or irradiance product; the netCDF driver opens it");
    throw NothingToRead(
        "this is not a Sentinel-5 Level-1B file: it has no group [/data]/bandB/observation_data");
}

/// Runs tasks only for what they make a server send, with requests in flight together.
void fetch_together(const File &file, std::size_t count, std::size_t threads,
                    const std::function<void(std::size_t)> &task)
{
    const auto attempt = [&](std::size_t number)
    {
        try
        {
            task(number);
        }
        catch (const Error &error) // the open that follows reports the one that matters
        {
            debug(std::string("not fetched ahead: ") + error.what());
        }
    };
    if (file.is_remote() && threads > 1)
        parallel_for(count, threads, attempt);
}

ArrayPtr position_along(const Dimension &dimension)
{
    ArrayInfo info =
        ArrayInfo::of(dimension.name, Type::Int32, "",
                      "index of the " + dimension.name + " in the source file, from 0");
    info.role = Role::Position;
    info.combine = Combine::Dominant;
    return positions(std::move(info), {dimension});
}

} // namespace

const Family *family_of(const File &file)
{
    for (const Family *family : families())
        if (has_any_band(*family, file))
            return family;
    return nullptr;
}

bool is_granule(const File &file)
{
    return std::any_of(families().begin(), families().end(),
                       [&](const Family *family)
                       { return family->claims_plain_paths() && has_any_band(*family, file); });
}

Granule::Granule(File file, std::size_t threads) : file_(std::move(file)), threads_(threads)
{
    const Family &likeliest = *families()[0];
    fetch_together(file_, likeliest.bands().size(), threads,
                   [&](std::size_t band)
                   { likeliest.find_band(file_, likeliest.bands()[band].name); });
    family_ = family_of(file_);
    if (family_ == nullptr)
        refuse_foreign(file_);
    for (const BandSpec &band : family_->bands())
        if (!family_->find_band(file_, band.name).empty())
            bands_.push_back(band.name);
    product_ = family_->product_of(file_, bands_[0], group_of(bands_[0]));
}

bool Granule::has_band(const std::string &band) const
{
    return std::count(bands_.begin(), bands_.end(), band) > 0;
}

std::string Granule::group_of(const std::string &band) const
{
    if (!has_band(band))
        throw Error("BAND=" + band + " is not in this file; its bands are " + join(bands_, ", "));
    return family_->find_band(file_, band);
}

BandInProgress Granule::make_arrays(const std::string &band, Lambda lambda,
                                    std::optional<Role> only) const
{
    BandInProgress opened{{file_, group_of(band)}, lambda, {}};
    opened.set.cache = file_.cache();
    opened.set.key = CacheKey().with(file_.cache()->serial(), band, lambda);
    if (!only)
        opened.set.attributes = file_.attributes();

    std::vector<std::pair<ArrayInfo, Formula>> wanted;
    for (Row &row : family_->rows(product_))
    {
        ArrayInfo info = variable_named(row.name);
        // The spectra set the sizes, so that an error blames the variable that differs from them.
        if (info.role == Role::Measurement)
            row.formula.prepare(opened);
        if (product_.is_solar && needs_ground(info.role))
            opened.set.leave_out(info, "an " + product_.type + " product has no ground position");
        else if (!only || info.role == only)
            wanted.emplace_back(std::move(info), std::move(row.formula));
    }
    for (const auto &[info, formula] : wanted)
        formula.prepare(opened);
    for (const auto &[info, formula] : wanted)
    {
        try
        {
            const ArrayPtr array = formula.make(opened, info);
            opened.set.put(array->info().dimensions.size() == 1
                               ? broadcast(array, opened.sources.dimensions(kPerPixel))
                               : array);
        }
        catch (const Absent &missing)
        {
            opened.set.leave_out(info, missing.what());
        }
    }
    return opened;
}

ArraySet Granule::open_band(const std::string &band, Lambda lambda) const
{
    BandInProgress opened = make_arrays(band, lambda, std::nullopt);
    ArraySet &set = opened.set;
    for (const Dimension &dimension : set.dimensions())
        set.put(position_along(dimension));

    std::vector<Dimension> dimensions;
    for (const Axis axis : kPerSample)
        if (const ArrayPtr coordinate = set.coordinate(axis))
            dimensions.push_back(coordinate->info().dimensions[0]);
    set.stored = once(
        [file = file_, group = group_of(band), spectra = opened.sources.first_cube(), dimensions]
        {
            const auto others = std::make_shared<OtherVariables>(file, group, spectra, dimensions);
            Offers offers;
            for (const std::string &name : others->names())
                offers.push_back({name, Role::Stored, [=] { return others->open(name); }});
            return offers;
        });
    return std::move(set);
}

void Granule::fetch_band(const std::string &band, Lambda lambda, std::size_t threads) const
{
    if (!file_.is_remote() || threads == 1)
        return;
    const std::string group = group_of(band);
    const std::vector<Row> rows = family_->rows(product_);
    fetch_together(file_, rows.size(), threads,
                   [&](std::size_t row)
                   {
                       BandInProgress alone{{file_, group}, lambda, {}};
                       rows[row].formula.prepare(alone);
                   });
}

void Granule::fetch_only(Role role, const std::vector<std::string> &bands, Lambda lambda) const
{
    if (bands.size() == 1) // and so is the one that will be opened
        return fetch_band(bands[0], lambda, threads_);
    fetch_together(file_, bands.size(), threads_,
                   [&](std::size_t band) { open_only(role, bands[band], lambda); });
}

ArraySet Granule::open_only(Role role, const std::string &band, Lambda lambda) const
{
    return make_arrays(band, lambda, role).set;
}

std::vector<double> Granule::pixel_numbers(const std::string &band) const
{
    const ArrayPtr numbering =
        Sources(file_, group_of(band)).numbering(family_->pixel_numbers(), Axis::Pixel);
    if (!numbering)
        return {};
    const Buffer<double> numbers = numbering->doubles(whole(numbering->info().shape()));
    if (std::any_of(numbers.begin(), numbers.end(),
                    [](double number) { return std::isnan(number); }))
        return {};
    return {numbers.begin(), numbers.end()};
}

} // namespace s5l1b
