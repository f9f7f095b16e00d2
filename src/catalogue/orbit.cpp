#include "catalogue/orbit.h"

#include "base/parallel.h"

#include <numbers>

namespace s5l1b
{
namespace
{

constexpr double kFullTurn = 2 * std::numbers::pi;
constexpr double kEarthKilometres = 6371;
constexpr double kNameSeconds = 5; // by which a name may miss its scanlines' times

Vector direction_at(const LonLat &place, double time)
{
    constexpr double kSecondsADegree = 240;
    return to_vector({place.lon + std::fmod(time / kSecondsADegree, 360), place.lat});
}

double angle_between(const Vector &a, const Vector &b)
{
    return 2 * std::asin(std::min(1.0, chord(a, b) / 2));
}

/// The same orbit, so far on.
Sighting turned(Sighting then, double angle)
{
    then.nadir = std::cos(angle) * then.nadir + std::sin(angle) * cross(then.normal, then.nadir);
    return then;
}

/// From the first placed scanline, and the last that is soon after it.
std::optional<Sighting> sighting_on(const GranuleClock &clock)
{
    constexpr Interval kBaseSeconds{10, 600};
    const auto track = clock.track();
    std::optional<Sighting> found;
    std::optional<std::size_t> first;
    for (std::size_t i = 0; i < track->size(); ++i)
    {
        first = first || !is_known((*track)[i]) ? first : i;
        const double span = first ? clock.times[i] - clock.times[*first] : 0;
        if (!first || !is_known((*track)[i]) || !kBaseSeconds.holds(span))
            continue;
        const Vector from = direction_at(to_lon_lat((*track)[*first]), clock.times[*first]);
        const Vector to = direction_at(to_lon_lat((*track)[i]), clock.times[i]);
        found = {clock.times[*first], from, normalised(cross(from, to)),
                 angle_between(from, to) / span};
    }
    return found;
}

/// False unless both edges of the swath have corners.
bool measure_reach(Sighting &sighting, const ArraySet &granule, const GranuleClock &clock)
{
    constexpr double kHeight = 0.14; // of a low orbit, in radii of the Earth
    const ArrayPtr lon = granule.find(Role::CornerLongitudes);
    const ArrayPtr lat = granule.find(Role::CornerLatitudes);
    const ArrayPtr zenith = granule.find(Role::SensorZenith);
    if (!lon || !lat || !zenith)
        return false;
    const Shape shape = lon->info().shape();
    for (const std::size_t pixel : {std::size_t{0}, shape[1] - 1})
    {
        const Window edge{{0, shape[0]}, {pixel}, {0, shape[2]}};
        const Buffer<double> x = lon->doubles(edge);
        const Buffer<double> y = lat->doubles(edge);
        bool has_corner = false;
        for (std::size_t i = 0; i < x.size(); ++i)
        {
            const double time = clock.times[i / shape[2]];
            if (!is_on_earth({x[i], y[i]}))
                continue;
            const Sighting then = turned(sighting, sighting.rate * (time - sighting.time));
            const Vector corner = direction_at({x[i], y[i]}, time);
            sighting.across = std::max(sighting.across, std::abs(dot(corner, then.normal)));
            sighting.along =
                std::max(sighting.along, std::abs(dot(corner, cross(then.normal, then.nadir))));
            has_corner = true;
        }
        if (!has_corner)
            return false;
    }
    // A middle pixel that is off nadir tilts the plane, and so misses by twice that across the
    // globe.
    double off_nadir = NAN;
    for (const double angle : zenith->doubles({{0, shape[0]}, {shape[1] / 2}}))
        off_nadir = std::fmax(off_nadir, std::abs(angle));
    sighting.across += 2 * kHeight * std::tan(std::min(off_nadir, 80.0) * kRadiansPerDegree);
    return !std::isnan(off_nadir);
}

/// The spacecraft turns by `angle` from the first sighting to the last.
bool may_see(const Sighting &first, const Sighting &last, double angle, const OfficialName &name,
             const Cap &cap)
{
    // For an orbit that is no circle, an Earth that is no sphere, and the steering of the yaw.
    constexpr double kMargin = 250 / kEarthKilometres;
    constexpr double kStepSeconds = 10;
    const double slack = cap.radius + kMargin + first.rate * kStepSeconds / 2;
    const double across = std::max(first.across, last.across) + slack;
    const double along = std::max(first.along, last.along) + slack;
    const auto steps = static_cast<int>((name.end - name.start + 2 * kNameSeconds) / kStepSeconds);
    for (int step = 0; step <= steps + 1; ++step)
    {
        const double time = name.start - kNameSeconds + step * kStepSeconds;
        const double share = (time - first.time) / (last.time - first.time);
        const Vector place = direction_at(cap.centre, time);
        // Either end has a plane of its own, and the truth lies between.
        for (const Sighting &then :
             {turned(first, share * angle), turned(last, (share - 1) * angle)})
            if (std::abs(dot(place, then.normal)) <= across &&
                std::abs(dot(place, cross(then.normal, then.nadir))) <= along &&
                (dot(place, then.nadir) > 0 || across + along >= 1))
                return true;
    }
    return false;
}

} // namespace

std::vector<double> scanline_times(const ArraySet &band)
{
    const ArrayPtr time = band.find(Role::Time);
    if (!time)
        return {};
    const Buffer<double> times = time->doubles({{0, time->info().shape()[0]}, {}});
    return {times.begin(), times.end()};
}

GranuleClock clock_of(const ArraySet &swath)
{
    const Shape shape = swath.require(Role::Index)->info().shape();
    std::vector<double> stamps = scanline_times(swath);
    stamps.resize(shape[0], NAN);
    ArraySet centres;
    std::ranges::copy_if(swath.listed, std::back_inserter(centres.listed),
                         [](const Offer &offer)
                         { return offer.role == Role::Longitude || offer.role == Role::Latitude; });
    const auto read_track = [centres, middle = Window{{0, shape[0]}, {shape[1] / 2}}]
    {
        std::vector<Vector> track(middle[0].count, kNowhere);
        try
        {
            const Buffer<double> lon = centres.require(Role::Longitude)->doubles(middle);
            const Buffer<double> lat = centres.require(Role::Latitude)->doubles(middle);
            for (std::size_t i = 0; i < track.size(); ++i)
                track[i] = is_on_earth({lon[i], lat[i]}) ? to_vector({lon[i], lat[i]}) : kNowhere;
        }
        catch (const Error &) // times alone decide, and whoever reads the centres hears why
        {
        }
        return std::make_shared<const std::vector<Vector>>(std::move(track));
    };
    return {std::move(stamps), once(read_track)};
}

Cap Cap::round(const LonLatBox &box)
{
    const double width = box.east - box.west + (box.west > box.east ? 360 : 0);
    Cap own{{box.west + width / 2, (box.south + box.north) / 2}, width > 180 ? kFullTurn : 0};
    for (const double lat : {box.south, box.north})
        own.radius =
            std::max(own.radius, angle_between(to_vector(own.centre), to_vector({box.west, lat})));
    const std::array caps{own, Cap{{0, 90}, (90 - box.south) * kRadiansPerDegree},
                          Cap{{0, -90}, (90 + box.north) * kRadiansPerDegree}};
    return *std::ranges::min_element(caps, {}, &Cap::radius);
}

Circle Cap::widened(double kilometres) const
{
    constexpr double kEquatorKilometres = 6378;
    return {centre, radius * kEquatorKilometres + kilometres};
}

Evidence Evidence::of(const ArraySet &granule, const GranuleClock &clock, const OfficialName &name)
{
    constexpr Interval kLowOrbitSeconds{85 * 60, 120 * 60};
    const auto [earliest, latest] = std::ranges::minmax(clock.times);
    if (name.end <= name.start || std::isinf(latest))
        return {};
    std::optional<Sighting> sighting = sighting_on(clock);
    if (earliest < name.start - kNameSeconds || latest > name.end + kNameSeconds ||
        (sighting && !kLowOrbitSeconds.holds(kFullTurn / sighting->rate)))
        return {std::nullopt, true};
    return {sighting && measure_reach(*sighting, granule, clock) ? sighting : std::nullopt};
}

Arc arc_between(const Sighting &first, const Sighting &last)
{
    constexpr double kLongestSeconds = 4 * 3600;
    constexpr double kPlaneError = 0.03; // radians
    constexpr double kRateError = 0.015; // a share
    const double span = last.time - first.time;
    const double expected = (first.rate + last.rate) / 2 * span;
    const double seen =
        std::atan2(dot(last.nadir, cross(first.normal, first.nadir)), dot(last.nadir, first.nadir));
    const double miss = std::remainder(seen - expected, kFullTurn);
    if (span <= 0 || span > kLongestSeconds || chord(first.normal, last.normal) > kPlaneError ||
        std::abs(miss) > kRateError * (expected + 1))
        return nullptr;
    return std::bind_front(may_see, first, last, expected + miss);
}

} // namespace s5l1b
