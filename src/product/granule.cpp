#include "product/granule.h"

#include "array/views.h"
#include "base/debug.h"
#include "base/parallel.h"
#include "base/text.h"
#include "product/variables.h"

namespace s5l1b
{
namespace
{

bool has_any_band(const Family &family, const File &file)
{
    return std::ranges::any_of(family.bands(), [&](const BandSpec &band)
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

/// Whether only a view of the Earth has it.
bool needs_ground(Role role)
{
    return role >= Role::Longitude && role <= Role::SensorAzimuth;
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
    return std::ranges::any_of(
        families(), [&](const Family *family)
        { return family->claims_plain_paths() && has_any_band(*family, file); });
}

Granule::Granule(File file, std::size_t threads) : file_(std::move(file))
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

std::string Granule::group_of(const std::string &band) const
{
    if (!has_band(band))
        throw Error("BAND=" + band + " is not in this file; its bands are " + join(bands_, ", "));
    return family_->find_band(file_, band);
}

ArraySet Granule::open_band(const std::string &band, Lambda lambda) const
{
    const auto opened = std::make_shared<BandInProgress>(
        BandInProgress{{file_, group_of(band)}, lambda, family_->layout()});
    ArraySet &set = opened->set;
    set.cache = file_.cache();
    set.key = CacheKey().with(file_.cache()->serial(), band, lambda);
    set.attributes = file_.attributes();

    const std::vector<BandVariable> &rows = variables_of(*family_, product_);
    // The spectra set the sizes, so that an error blames the variable that differs from them.
    for (const BandVariable &row : rows)
        if (row.info.role == Role::Measurement)
            opened->prepare(row.source);
    if (!opened->group.are_sizes_final())
        for (const BandVariable &row : rows)
            if (!product_.is_solar || !needs_ground(row.info.role))
                opened->prepare(row.source);

    // Any thread may be the first to ask for an array.
    const auto make = [opened, mutex = std::make_shared<std::mutex>()](const BandVariable *row)
    {
        const std::lock_guard lock(*mutex);
        const ArrayPtr array = row->formula(*opened, row->info, row->source);
        return array->info().dimensions.size() == 1
                   ? broadcast(array, opened->group.dimensions(kPerPixel))
                   : array;
    };
    ArraySet lazy;
    for (const BandVariable &row : rows)
        if (product_.is_solar && needs_ground(row.info.role))
            set.leave_out(row.info, "an " + product_.type + " product has no ground position");
        else
            lazy.put(Offer{row.info.name, row.info.role, std::bind_front(make, &row)});
    // These tell what the band is, and give its spectral axis and its warnings.
    for (const Role role : {Role::Measurement, Role::Wavelength, Role::Index})
        lazy.find(role);
    if (!lazy.find(Role::Measurement)) // so another cube may be the one that has the channels
        lazy.arrays();
    std::vector<Dimension> dimensions;
    for (const Axis axis : kPerSample)
        if (const std::optional<Dimension> known = opened->group.dimension_in_use(axis))
            lazy.put(position_along(dimensions.emplace_back(*known)));

    const Dimension corners = opened->group.dimension(Axis::Corner);
    const auto number_corners = [lazy, corners]
    {
        for (const Role role : {Role::CornerLatitudes, Role::CornerLongitudes})
            try
            {
                if (lazy.find(role))
                    return position_along(corners);
            }
            catch (const Error &) // which that array's own reader gets
            {
            }
        throw Absent("the file has no corners");
    };
    lazy.put(Offer{corners.name, Role::Position, number_corners});

    ArraySet whole = set;
    whole.listed = std::move(lazy.listed);
    whole.stored = once(std::bind_front(other_variables, file_, group_of(band),
                                        opened->group.first_cube(), dimensions));
    return whole;
}

void Granule::fetch_band(const std::string &band, Lambda lambda, std::size_t threads) const
{
    if (!file_.is_remote() || threads == 1)
        return;
    const std::string group = group_of(band);
    const std::vector<BandVariable> &rows = variables_of(*family_, product_);
    const auto prepare_alone = [&](std::size_t row) {
        BandInProgress{{file_, group}, lambda, {}}.prepare(rows[row].source);
    };
    fetch_together(file_, rows.size(), threads, prepare_alone);
}

std::vector<double> Granule::pixel_numbers(const std::string &band) const
{
    const ArrayPtr numbering =
        BandGroup(file_, group_of(band)).numbering(family_->layout().pixel_numbers, Axis::Pixel);
    if (!numbering)
        return {};
    const Buffer<double> numbers = numbering->doubles(whole(numbering->info().shape()));
    if (std::ranges::any_of(numbers, [](double number) { return std::isnan(number); }))
        return {};
    return {numbers.begin(), numbers.end()};
}

} // namespace s5l1b
