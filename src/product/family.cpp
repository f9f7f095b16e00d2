#include "product/family.h"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace s5l1b
{

const Family &sentinel5();
const Family &tropomi();

const std::vector<const Family *> &families()
{
    static const std::vector<const Family *> all = {&sentinel5(), &tropomi()};
    return all;
}

std::vector<std::string> band_names()
{
    std::vector<std::string> names;
    for (const Family *family : families())
        for (const BandSpec &band : family->bands())
            if (std::count(names.begin(), names.end(), band.name) == 0)
                names.push_back(band.name);
    return names;
}

std::optional<OfficialName> read_official_name(const std::string &name)
{
    for (const Family *family : families())
        if (std::optional<OfficialName> official = family->read_name(name))
            return official;
    return std::nullopt;
}

// A year's archive has millions of them, so this takes no regular expression.
std::array<double, 3> stamps_in(std::string_view name, std::size_t &series)
{
    using namespace std::chrono;
    std::array<double, 3> times{NAN, NAN, NAN};
    name = name.substr(0, name.find('.'));
    for (std::size_t at = 0, count = 0; at < name.size() && count < times.size(); ++at)
    {
        const std::size_t first = at;
        at = std::min(name.find('_', at), name.size());
        std::string stamp(name.substr(first, std::min<std::size_t>(at - first, 16)));
        std::erase(stamp, 'T');
        if (stamp.size() != 14 || stamp.find_first_not_of("0123456789") != std::string::npos)
            continue;
        const auto number = [&](std::size_t place)
        { return 10 * (stamp[place] - '0') + stamp[place + 1] - '0'; };
        const auto date = year(100 * number(0) + number(2)) / number(4) / number(6);
        const seconds time = sys_days(date) - sys_days(2020y / 1 / 1) + hours(number(8)) +
                             minutes(number(10)) + seconds(number(12));
        series = count == 0 ? std::hash<std::string_view>()(name.substr(0, first)) : series;
        times.at(count++) = date.ok() ? static_cast<double>(time.count()) : NAN;
    }
    return times;
}

std::vector<Row> usual_rows(const Product &product, const std::string &geolocation,
                            const std::string &observations, const Formula &orbit,
                            const StoredTimes &times, const Transform &ratio,
                            const std::vector<Row> &wavelengths)
{
    const std::string photons = "photon_" + product.quantity();
    const std::string spectra = observations + product.quantity();
    std::vector<Row> rows = {
        {"orbit_index", orbit},
        {"latitude", stored(geolocation + "latitude", kPerPixel)},
        {"longitude", stored(geolocation + "longitude", kPerPixel)},
        {"latitude_bounds", stored(geolocation + "latitude_bounds", kPerCorner)},
        {"longitude_bounds", stored(geolocation + "longitude_bounds", kPerCorner)},
        {"sensor_altitude", stored(geolocation + "satellite_altitude", kPerScanline)},
        {"sensor_latitude", stored(geolocation + "satellite_latitude", kPerScanline)},
        {"sensor_longitude", stored(geolocation + "satellite_longitude", kPerScanline)},
        {"solar_zenith_angle", stored(geolocation + "solar_zenith_angle", kPerPixel)},
        {"solar_azimuth_angle", stored(geolocation + "solar_azimuth_angle", kPerPixel)},
        {"sensor_zenith_angle", stored(geolocation + "viewing_zenith_angle", kPerPixel)},
        {"sensor_azimuth_angle", stored(geolocation + "viewing_azimuth_angle", kPerPixel)},
        {"validity", flag(observations + "measurement_quality", kPerScanline)},
        {"datetime", time_of(times)},
        {"datetime_length", time_step(times)},
        {photons, stored(spectra, kPerSample)},
        {photons + "_uncertainty_systematic", coded_ratio(spectra, spectra + "_error", ratio)},
        {photons + "_uncertainty_random", coded_ratio(spectra, spectra + "_noise", ratio)},
        {photons + "_validity", flag(observations + "spectral_channel_quality", kPerSample)},
    };
    rows.insert(rows.end(), wavelengths.begin(), wavelengths.end());
    rows.push_back({"index", pixel_index()});
    return rows;
}

bool may_be_group(const File &file, const std::string &path)
{
    if (!file.has_link(path))
        return false;
    try
    {
        return file.has_group(path);
    }
    catch (const Error &)
    {
        return true;
    }
}

} // namespace s5l1b
