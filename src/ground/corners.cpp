#include "ground/corners.h"

#include "base/error.h"
#include "base/text.h"
#include "base/vectorised.h"

namespace s5l1b
{
namespace
{

/// A corner needs the centres beside it, and each of those may need two more.
constexpr std::size_t kCornerMargin = 3;

/// Makes up the centres that are next to known ones, `stride` elements away.
void extend_along(std::vector<Vector> &centres, std::size_t stride)
{
    const auto continued = [](const Vector &far, const Vector &near)
    { return 2 * dot(far, near) * near - far; };
    const std::vector<Vector> known = centres;
    for (std::size_t i = 2 * stride; i + 2 * stride < known.size(); ++i)
    {
        if (is_known(known[i]))
            continue;
        const Vector &before = known[i - stride];
        const Vector &after = known[i + stride];
        if (is_known(before) && is_known(after))
            centres[i] = normalised(before + after);
        else if (is_known(before))
            centres[i] = continued(known[i - 2 * stride], before);
        else
            centres[i] = continued(known[i + 2 * stride], after);
    }
}

/// The sines of angles of any size up to a turn, to a double's precision. Unlike the library's, the
/// series vectorises. `ahead` is added to each, so that 90 gives cosines.
S5L1B_VECTORISED Buffer<double> sines_of(const Buffer<float> &degrees, double ahead)
{
    Buffer<double> sines(degrees.size());
    const float *const from = degrees.data();
    double *const to = sines.data();
    for (std::size_t i = 0, count = sines.size(); i < count; ++i)
    {
        double angle = from[i] + ahead;
        angle = angle > 270 ? angle - 360 : angle;
        angle = angle < -270 ? angle + 360 : angle;
        angle = std::abs(angle) > 90 ? std::copysign(180.0, angle) - angle : angle;
        const double x = angle * kRadiansPerDegree;
        double sum = 1;
        for (int power = 21; power > 1; power -= 2)
            sum = 1 - sum * (x * x * (1.0 / (power * (power - 1))));
        to[i] = x * sum;
    }
    return sines;
}

} // namespace

CornerSource::CornerSource(const ArraySet &swath, Damage damage)
    : lon_(swath.find(Role::CornerLongitudes)), lat_(swath.find(Role::CornerLatitudes)),
      centre_lon_(swath.find(Role::Longitude)), centre_lat_(swath.find(Role::Latitude)),
      gaps_(swath.gaps), damage_(damage)
{
    if (lon_ && lat_)
    {
        if (const std::size_t corners = lat_->info().dimensions.at(2).size; corners != kCorners)
            throw Error(lat_->info().name + " has " + format_number(corners) +
                        " corners a pixel, not 4");
        return;
    }
    is_estimated_ = true;
    for (const Role role : {Role::Latitude, Role::Longitude})
        in_context("the pixels have no place on the ground: there are no corners and no " +
                       swath.name_of(role),
                   [&] { swath.require(role); });
    lon_ = centre_lon_;
    lat_ = centre_lat_;
    if (scanline_count() < 2 || pixel_count() < 2)
        throw Error("the file has no pixel corners, and estimating them from the centres takes at "
                    "least 2 scanlines of 2 pixels");
}

bool CornerSource::can_place(const ArraySet &swath)
{
    return (swath.find(Role::Latitude) && swath.find(Role::Longitude)) ||
           (swath.find(Role::CornerLatitudes) && swath.find(Role::CornerLongitudes));
}

std::string CornerSource::describe() const
{
    return lat_->info().name + " and " + lon_->info().name;
}

std::vector<Footprint> CornerSource::read(const Range &scanlines) const
{
    std::vector<Footprint> all;
    for (const Range &stretch : split_at(gaps_, scanlines))
    {
        const std::vector<Footprint> own =
            is_estimated_ ? estimate(stretch) : from_corners(stretch);
        all.insert(all.end(), own.begin(), own.end());
    }
    return all;
}

std::vector<Footprint> CornerSource::from_corners(const Range &scanlines) const
{
    const Window window{scanlines, {0, pixel_count()}, {0, kCorners}};
    const Buffer<float> lon = lon_->values<float>(window);
    const Buffer<float> lat = lat_->values<float>(window);
    const Buffer<double> sin_lon = sines_of(lon, 0);
    const Buffer<double> cos_lon = sines_of(lon, 90);
    const Buffer<double> sin_lat = sines_of(lat, 0);
    const Buffer<double> cos_lat = sines_of(lat, 90);
    const auto direction = [&](std::size_t i) {
        return Vector{cos_lat[i] * cos_lon[i], cos_lat[i] * sin_lon[i], sin_lat[i]};
    };
    std::vector<Footprint> footprints;
    std::vector<Directions> corners;
    footprints.reserve(lat.size() / kCorners);
    corners.reserve(lat.size() / kCorners);
    for (std::size_t i = 0; i < lat.size(); i += kCorners)
    {
        corners.push_back(
            are_on_earth(&lon[i], &lat[i])
                ? Directions{direction(i), direction(i + 1), direction(i + 2), direction(i + 3)}
                : Directions{kNowhere});
        footprints.emplace_back(&lon[i], &lat[i], corners.back());
    }
    if (damage_ == Damage::Excluded)
        return footprints;
    for (const std::size_t pixel :
         find_damaged_corners(corners, pixel_count(), [&] { return read_centres(scanlines); }))
        footprints[pixel].mark_damaged();
    return footprints;
}

std::vector<Envelope> CornerSource::outer_bounds(const Range &scanlines, const Range &pixels) const
{
    const Window window{scanlines, pixels, {0, kCorners}};
    const Buffer<float> lon = lon_->values<float>(window);
    const Buffer<float> lat = lat_->values<float>(window);
    std::vector<Envelope> bounds(pixels.count);
    for (std::size_t first = 0; first < lat.size();)
        for (Envelope &column : bounds)
        {
            if (are_on_earth(&lon[first], &lat[first]))
                column.add(rough_bounds_of(&lon[first], &lat[first]));
            first += kCorners;
        }
    return bounds;
}

Envelope CornerSource::corner_latitudes(const Range &scanlines) const
{
    Envelope zone;
    for (const float lat : lat_->values<float>({scanlines, {0, pixel_count()}, {0, kCorners}}))
        if ((lat < zone.min_y || lat > zone.max_y) && is_on_earth({0, lat}))
            zone.add(Envelope{-180, lat, 180, lat});
    return zone;
}

std::vector<Vector> CornerSource::read_centres(const Range &scanlines) const
{
    const Window window{scanlines, {0, pixel_count()}};
    std::vector<Vector> places(element_count(window), kNowhere);
    if (!centre_lon_ || !centre_lat_)
        return places;
    const Buffer<float> lon = centre_lon_->values<float>(window);
    const Buffer<float> lat = centre_lat_->values<float>(window);
    for (std::size_t i = 0; i < places.size(); ++i)
        if (is_on_earth({lon[i], lat[i]}))
            places[i] = to_vector({lon[i], lat[i]});
    return places;
}

std::vector<Footprint> CornerSource::estimate(const Range &scanlines) const
{
    const std::size_t width = pixel_count();
    const auto next_gap = std::ranges::upper_bound(gaps_, scanlines.start);
    const std::size_t top = next_gap == gaps_.begin() ? 0 : next_gap[-1];
    const std::size_t end = next_gap == gaps_.end() ? scanline_count() : *next_gap;
    const std::size_t above = std::min(scanlines.start - top, kCornerMargin);
    const std::size_t below = std::min(end - 1 - scanlines.last(), kCornerMargin);
    std::vector<Vector> places =
        read_centres({scanlines.start - above, above + scanlines.count + below});
    std::vector<Footprint> footprints(scanlines.count * width);
    for (const std::size_t stray : find_stray_centres(places, width))
    {
        places[stray] = kNowhere;
        if (stray >= above * width && stray - above * width < footprints.size())
            footprints[stray - above * width].mark_damaged();
    }

    // A margin all round is filled in too, so that pixels on a rim get corners.
    const std::size_t wide = width + 2 * kCornerMargin;
    std::vector<Vector> centres((scanlines.count + 2 * kCornerMargin) * wide, kNowhere);
    for (std::size_t i = 0; i < places.size(); ++i)
        centres[(kCornerMargin - above + i / width) * wide + kCornerMargin + i % width] = places[i];
    for (const std::size_t stride : {std::size_t{1}, wide, std::size_t{1}})
        extend_along(centres, stride);

    // A corner is the mean of the four centres round it, so neighbours share it exactly.
    std::vector<float> lon;
    std::vector<float> lat;
    for (std::size_t row = kCornerMargin; row <= kCornerMargin + scanlines.count; ++row)
        for (std::size_t column = kCornerMargin; column <= kCornerMargin + width; ++column)
        {
            const std::size_t i = row * wide + column;
            const LonLat corner =
                to_lon_lat(centres[i - wide - 1] + centres[i - wide] + centres[i - 1] + centres[i]);
            lon.push_back(static_cast<float>(corner.lon));
            lat.push_back(static_cast<float>(corner.lat));
        }

    for (std::size_t i = 0; i < footprints.size(); ++i)
    {
        const auto own = [&, first = i + i / width](const std::vector<float> &all) {
            return std::array{all[first], all[first + 1], all[first + width + 2],
                              all[first + width + 1]};
        };
        if (is_known(places[above * width + i]))
            footprints[i] = Footprint(own(lon).data(), own(lat).data());
    }
    return footprints;
}

} // namespace s5l1b
