#include "open/irradiance.h"

#include "base/text.h"
#include "derived/reflectance.h"
#include "open/band_choice.h"
#include "open/irradiance_search.h"
#include "product/neighbours.h"
#include "steps/cut.h"

#include <numeric>

namespace s5l1b
{
namespace
{

constexpr double kSecondsPerDay = 86400;
constexpr double kMostDaysApart = 7;

/// NaN if the band has no times.
double middle_time(std::vector<double> times)
{
    std::erase_if(times, [](double time) { return std::isnan(time); });
    return times.empty() ? NAN : (times.front() + times.back()) / 2;
}

std::size_t size_along(const ArraySet &band, Axis axis)
{
    return band.require_spectral_axis().dimensions()[axis == Axis::Scanline ? 0 : 1].size;
}

/// By the files' own numbers for their pixels where both have them, and else by position.
std::vector<std::size_t> matching_rows(const IrradianceNeed &need, const ArraySet &swath,
                                       const Granule &sun, const ArraySet &solar)
{
    std::vector<std::size_t> rows(size_along(swath, Axis::Pixel));
    const std::size_t solar_rows = size_along(solar, Axis::Pixel);
    const std::string counts = "it has " + format_number(solar_rows) +
                               " pixels across the track, and the granule " +
                               format_number(rows.size());
    const std::vector<double> own = need.granule.pixel_numbers(need.band);
    const std::vector<double> others = sun.pixel_numbers(need.band);
    if (own.size() != rows.size() || others.size() != solar_rows)
    {
        if (solar_rows != rows.size())
            throw Error(counts);
        std::iota(rows.begin(), rows.end(), 0);
        return rows;
    }
    std::map<double, std::size_t> position_of;
    for (std::size_t row = 0; row < others.size(); ++row)
        position_of.emplace(others[row], row);
    for (std::size_t pixel = 0; pixel < rows.size(); ++pixel)
    {
        const auto found = position_of.find(own[pixel]);
        if (found == position_of.end())
            throw Error(counts + "; it lacks the granule's pixel " + format_number(own[pixel]));
        rows[pixel] = found->second;
    }
    return rows;
}

std::size_t choose_scanline(const ArraySet &solar, double time, const std::string &path,
                            ArraySet &swath)
{
    const std::vector<double> times = scanline_times(solar);
    const std::optional<std::size_t> nearest = nearest_time(times, time);
    if (!nearest && size_along(solar, Axis::Scanline) > 1)
        swath.warn(
            path +
            " has several scanlines, and there are no times to choose by; the first is used");
    if (const double days = nearest ? std::abs(times[*nearest] - time) / kSecondsPerDay : 0;
        days > kMostDaysApart)
        swath.warn("the irradiance in " + path + " was measured " + format_fixed(days, 1) +
                   " days from the granule");
    return nearest.value_or(0);
}

/// The flags of the irradiance's samples, which are all that MASK applies to there.
ArrayPtr sample_flags(const ArraySet &solar)
{
    for (const ArrayPtr &flag : solar.all(Role::Quality))
        if (flag->info().has(Axis::Spectral))
            return flag;
    return nullptr;
}

ArraySet with_flagged_as_fill(ArraySet solar, const std::vector<FlagMask> &masks)
{
    const ArrayPtr flags = sample_flags(solar);
    std::vector<FlagMask> own;
    for (FlagMask mask : masks)
        if (flags && (mask.variable == "all" || mask.variable == flags->info().name))
        {
            mask.variable = flags->info().name;
            own.push_back(std::move(mask));
        }
    return apply_mask(std::move(solar), own, std::nullopt);
}

/// One band of an irradiance product, and the sunlight that granules have taken from it.
class SolarBand
{
  public:
    SolarBand(const IrradianceFile &file, const IrradianceNeed &need, const Options &options)
        : file_(file), options_(options), lambda_(options.lambda_for(need.granule.family())),
          band_(file.granule.open_band(need.band, lambda_))
    {
    }

    std::shared_ptr<const Sunlight> sunlight_for(const IrradianceNeed &need, ArraySet &swath)
    {
        reflectance_factor(swath.require(Role::Measurement)->info(),
                           band_.require(Role::Measurement)->info());
        std::vector<std::size_t> rows = matching_rows(need, swath, file_.granule, band_);
        for (const std::string &warning : band_.warnings)
            swath.warn(file_.path + ": " + warning);
        const std::size_t scanline = choose_scanline(band_, need.time, file_.path, swath);
        std::shared_ptr<const Sunlight> &sun = taken_[{scanline, rows}];
        if (!sun)
            sun = std::make_shared<const Sunlight>(
                Sunlight{file_.path, spectra_at(scanline, swath), rows});
        return sun;
    }

  private:
    ArraySet spectra_at(std::size_t scanline, const ArraySet &swath) const
    {
        ArraySet solar =
            with_flagged_as_fill(cut_along(band_, Axis::Scanline, {scanline}), options_.mask);
        solar.key =
            solar.key.with(scanline, options_.mask.empty() ? "" : options_.given.at("MASK"));
        const Interval own = span_of(swath);
        const Interval other = span_of(solar);
        if (other.empty())
            throw Error(
                std::string("its wavelengths are all fill") +
                (lambda_ == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
        if (!own.empty() && !own.meets(other))
            throw Error("its wavelengths, " + describe(other) + ", don't overlap the granule's, " +
                        describe(own));
        return solar;
    }

    IrradianceFile file_;
    const Options &options_;
    Lambda lambda_;
    ArraySet band_;
    std::map<std::pair<std::size_t, std::vector<std::size_t>>, std::shared_ptr<const Sunlight>>
        taken_;
};

/// Granules with the same one look for their irradiance in the same places.
std::string neighbourhood_of(const std::string &path)
{
    const std::string folder = folder_of(path);
    const std::string name = file_name_of(folder);
    const bool is_unpacked = read_official_name(name) || file_name_of(path).starts_with(name + ".");
    return is_unpacked ? folder_of(folder) + "/*" : folder;
}

/// A host that opens each file once, and has the granules' open already.
Host remembering(Host host, const std::vector<GranuleBand> &granules)
{
    const auto files = std::make_shared<std::map<std::string, File>>();
    for (const GranuleBand &one : granules)
        files->emplace(one.path, one.granule.file());
    host.open_granule = [files, open = host.open_granule](const std::string &path)
    {
        return files->contains(path) ? files->at(path)
                                     : files->emplace(path, open(path)).first->second;
    };
    return host;
}

/// Gives each of `numbers` the product that is nearest in time. Those between two granules that
/// have the same one have it too, which spares a folder most searches.
void find_nearest(std::span<const std::size_t> numbers,
                  std::vector<std::optional<IrradianceFile>> &files,
                  const std::function<IrradianceFile(std::size_t)> &search)
{
    const auto file_of = [&](std::size_t number) -> const IrradianceFile &
    { return files[number] ? *files[number] : files[number].emplace(search(number)); };
    const IrradianceFile &first = file_of(numbers.front());
    if (first.path == file_of(numbers.back()).path)
        for (const std::size_t number : numbers.subspan(1))
            files[number] = first;
    else if (numbers.size() > 2)
    {
        find_nearest(numbers.first(numbers.size() / 2 + 1), files, search);
        find_nearest(numbers.subspan(numbers.size() / 2), files, search);
    }
}

} // namespace

std::vector<std::shared_ptr<const Sunlight>> open_sunlight(std::vector<GranuleBand> &granules,
                                                           const std::string &band,
                                                           const Options &options, const Host &host)
{
    std::vector<std::shared_ptr<const Sunlight>> suns(granules.size());
    if (!options.irradiance)
        return suns;
    if (granules[0].granule.product().is_solar)
        throw Error(
            "IRRADIANCE needs a radiance product, and this is an irradiance product itself");
    const auto context_of = [&](std::size_t number, const std::string &option)
    { return granules.size() > 1 ? granules[number].path + ": " + option : option; };
    const auto need_of = [&](std::size_t number)
    {
        const GranuleBand &own = granules[number];
        return IrradianceNeed{own.granule, own.path, band, middle_time(own.times)};
    };

    std::map<std::string, std::vector<std::size_t>> neighbours;
    for (std::size_t number = 0; number < granules.size(); ++number)
    {
        for (const Role role : {Role::Measurement, Role::Wavelength, Role::SolarZenith})
            in_context(context_of(number, "IRRADIANCE"),
                       [&] { granules[number].swath.require(role); });
        neighbours[options.irradiance == "auto" ? neighbourhood_of(granules[number].path) : ""]
            .push_back(number);
    }
    std::vector<std::optional<IrradianceFile>> files(granules.size());
    const auto search = [&, opener = remembering(host, granules)](std::size_t number)
    {
        return in_context(context_of(number, "IRRADIANCE=" + *options.irradiance),
                          [&]
                          {
                              return find_irradiance(*options.irradiance, need_of(number), opener,
                                                     granules[number].swath.warnings);
                          });
    };
    for (const auto &[place, numbers] : neighbours)
        find_nearest(numbers, files, search);

    std::map<std::string, SolarBand> products;
    for (std::size_t number = 0; number < granules.size(); ++number)
    {
        const IrradianceFile &file = files[number].value();
        const IrradianceNeed need = need_of(number);
        const auto take = [&]
        {
            SolarBand &product = products.try_emplace(file.path, file, need, options).first->second;
            return product.sunlight_for(need, granules[number].swath);
        };
        suns[number] = in_context(context_of(number, "IRRADIANCE=" + file.path), take);
    }
    return suns;
}

std::vector<FlagMask> masks_of_granule(std::vector<FlagMask> masks, const Sunlight *sun)
{
    if (const ArrayPtr flags = sun != nullptr ? sample_flags(sun->band) : nullptr)
        std::erase_if(masks,
                      [&](const FlagMask &mask) { return mask.variable == flags->info().name; });
    return masks;
}

} // namespace s5l1b
