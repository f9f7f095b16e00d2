#include "ground/footprints.h"

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"
#include "ground/area.h"
#include "ground/lon_lat_tracer.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kStripScanlines = 16;
constexpr std::size_t kMostStripPixels = 1 << 16;
constexpr double kFinestTolerance = 1e-7; // degrees; well below the corners' own precision
constexpr double kMessageTolerance = 1e-3;
constexpr double kNearPole = 89; // degrees

/// A strip as it is cached: uncut, so that every cut-out shares it.
struct WholeStrip
{
    std::vector<Footprint> footprints;
    Envelope rough_bounds;

    std::size_t bytes() const { return footprints.size() * sizeof(Footprint); }
};

/// A small value from the cache, or else from `make`.
template <class Make>
auto cached_value(Cache &cache, const CacheKey &key, const Make &make)
{
    struct Entry
    {
        std::invoke_result_t<Make> value;

        static std::size_t bytes() { return sizeof(Entry); }
    };
    return cache.find_or_make<Entry>(key, [&] { return Entry{make()}; })->value;
}

/// Holds every footprint whose corners lie within `corners`, whatever their longitudes are.
Envelope zone_round(const Envelope &corners)
{
    if (corners.empty())
        return corners;
    // A place inside is a mean of three corners under 90 degrees apart, whose length is thus over
    // 1 / sqrt(3). So a footprint bulges only towards a pole, and only so far.
    const auto northernmost = [](double lat)
    {
        const double height = std::sqrt(3.0) * std::sin(lat * kRadiansPerDegree);
        return lat <= 0 ? lat : std::asin(std::min(height, 1.0)) / kRadiansPerDegree;
    };
    return {-180, -northernmost(-corners.min_y), 180, northernmost(corners.max_y)};
}

bool side_meets(const Ring &ring, const Envelope &box)
{
    for (std::size_t vertex = 0; vertex < ring.size(); ++vertex)
    {
        const Point &a = ring[vertex];
        const Point &b = ring[(vertex + 1) % ring.size()];
        const auto side = [&](double x, double y)
        { return (b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x); };
        const auto [least, most] =
            std::minmax({side(box.min_x, box.min_y), side(box.min_x, box.max_y),
                         side(box.max_x, box.min_y), side(box.max_x, box.max_y)});
        if (least <= 0 && most >= 0 && Envelope::of(std::array{a, b}).meets(box))
            return true;
    }
    return false;
}

bool meets(const Footprint &footprint, const Envelope &box, LonLatTracer &tracer)
{
    const Envelope bounds = footprint.rough_bounds();
    if (!meets_on_globe(bounds, box))
        return false;
    if (box.holds(bounds) || Interior(footprint).holds(to_vector({box.min_x, box.min_y})))
        return true;
    for (const Ring &ring : tracer.trace(footprint, kFinestTolerance))
        for (const double shift : {-360.0, 0.0, 360.0})
            if (side_meets(ring, box.moved_east(shift)))
                return true;
    return false;
}

/// Whether nothing within `bounds` could change the plain or the narrowest form of `known`.
bool adds_nothing(const Envelope &bounds, const CyclicEnvelope &known)
{
    CyclicEnvelope most = known;
    most.add({bounds.min_x, std::max(bounds.min_y, -90.0)});
    most.add({bounds.max_x, std::min(bounds.max_y, 90.0)});
    if (known.plain.width() == known.period && known.narrowest().max_x <= 180) // round the world
        return most.plain.height() == known.plain.height();
    return (bounds.min_x < 0) == (bounds.max_x < 0) && known.plain.holds(most.plain) &&
           known.eastward.holds(most.eastward);
}

} // namespace

Footprints::Footprints(std::shared_ptr<const CornerSource> source, std::size_t threads,
                       std::shared_ptr<Cache> cache, CacheKey uncut_key,
                       const std::vector<Range> &runs, const Range &pixels)
    : source_(std::move(source)), pixels_(pixels),
      strip_height_(
          std::clamp<std::size_t>(kMostStripPixels / source_->pixel_count(), 1, kStripScanlines)),
      threads_(threads), cache_(std::move(cache)), uncut_key_(std::move(uncut_key)),
      key_(uncut_key_.with(pixels.start, pixels.count))
{
    for (const Range &run : runs)
    {
        key_ = key_.with(run.start, run.count);
        const Tiling strips({run}, {strip_height_});
        for (std::size_t number = 0; number < strips.size(); ++number)
            starts_.push_back(starts_.back() +
                              strips_.emplace_back(strips[number].window[0]).count);
    }
}

std::shared_ptr<const Footprints> Footprints::of(const ArraySet &swath, const ReadContext &context,
                                                 Damage damage)
{
    const auto source = std::make_shared<const CornerSource>(swath, damage);
    std::shared_ptr<const Footprints> footprints(
        new Footprints(source, context.threads, swath.cache, swath.key,
                       {{0, source->scanline_count()}}, {0, source->pixel_count()}));
    for (std::size_t number = 0; number < footprints->strip_count(); ++number)
        if (!footprints->strip(number).rough_bounds.empty())
            return footprints;
    throw Error("no pixel has a place on the ground: " + footprints->source_->describe() +
                " are all fill, or enclose no area");
}

std::shared_ptr<const Footprints> Footprints::cut(const std::vector<Range> &runs,
                                                  const Range &pixels) const
{
    return std::shared_ptr<const Footprints>(
        new Footprints(source_, threads_, cache_, uncut_key_, runs, pixels));
}

Range Footprints::whole_scanlines_of(std::size_t strip) const
{
    const std::size_t top = strips_[strip].start / strip_height_ * strip_height_;
    return {top, std::min(strip_height_, source_->scanline_count() - top)};
}

Envelope Footprints::corner_latitudes(std::size_t strip) const
{
    if (source_->is_estimated())
        return {-180, -90, 180, 90};
    const Range scanlines = whole_scanlines_of(strip);
    return cached_value(*cache_, uncut_key_.with(scanlines.start, "latitudes"),
                        [&] { return source_->corner_latitudes(scanlines); });
}

bool Footprints::may_matter(std::size_t number,
                            const std::function<bool(const Envelope &)> &matters) const
{
    const auto is_wanted = [&](const Envelope &bounds)
    { return !bounds.empty() && matters(bounds); };
    if (source_->is_estimated())
        return is_wanted(strip(number).rough_bounds);
    const Range scanlines = whole_scanlines_of(number);
    const auto measure = [&] {
        return Envelope::of(source_->outer_bounds(scanlines, {0, source_->pixel_count()}));
    };
    return is_wanted(zone_round(corner_latitudes(number))) &&
           is_wanted(cached_value(*cache_, uncut_key_.with(scanlines.start, "bounds"), measure));
}

Footprints::Strip Footprints::strip(std::size_t number) const
{
    const std::size_t top = whole_scanlines_of(number).start;
    const auto read = [&]
    {
        WholeStrip fresh{source_->read(whole_scanlines_of(number)), {}};
        for (const Footprint &footprint : fresh.footprints)
            if (footprint.exists())
                fresh.rough_bounds.add(footprint.rough_bounds());
        return fresh;
    };
    const auto whole = cache_->find_or_make<WholeStrip>(uncut_key_.with(top), read);
    const Range &own = strips_[number];
    const std::size_t stride = source_->pixel_count();
    return {{starts_[number], own.count},
            whole->rough_bounds,
            {whole, &whole->footprints[(own.start - top) * stride + pixels_.start]},
            stride};
}

std::optional<SwathWindow> Footprints::window_meeting(const LonLatBox &box) const
{
    const Envelope wanted = unwrapped(box);
    const auto search_strip = [&](std::size_t number)
    {
        Envelope found;
        LonLatTracer tracer(LonLatTracer::Vertices::OnEdges);
        const auto test = [&](const Footprint &footprint, std::size_t scanline, std::size_t pixel)
        {
            if (meets(footprint, wanted, tracer))
                found.add(Point{static_cast<double>(pixel), static_cast<double>(scanline)});
        };
        if (may_matter(number, [&](const Envelope &all) { return meets_on_globe(all, wanted); }))
            for_each_in(number, test);
        return found;
    };
    return search_strips(strip_count(), threads_, search_strip);
}

void Footprints::refuse_point(const LonLat &point) const
{
    throw Miss("the point " + format_number(point.lon) + "," + format_number(point.lat) +
               " (longitude,latitude) is outside the swath, which spans " + describe_extent());
}

std::optional<SwathWindow> Footprints::find_pixel_at(const LonLat &point) const
{
    const Envelope spot = Envelope{point.lon, point.lat, point.lon, point.lat}.padded(1e-9);
    const Vector direction = to_vector(point);
    // At a pole every longitude is the same place.
    const Envelope wanted =
        std::abs(point.lat) == 90 ? Envelope{-180, spot.min_y, 180, spot.max_y} : spot;
    const auto is_near = [&](const Envelope &bounds) { return meets_on_globe(bounds, wanted); };

    std::vector<std::optional<SwathWindow>> found(strip_count()); // the first of each strip
    std::atomic<std::size_t> last_needed = SIZE_MAX;
    const auto search_strip = [&](std::size_t number)
    {
        const auto test = [&](const Footprint &footprint, std::size_t scanline, std::size_t pixel)
        {
            if (!found[number] && is_near(footprint.rough_bounds()) &&
                Interior(footprint).holds(direction))
            {
                found[number] = SwathWindow{{scanline}, {pixel}};
                last_needed = number;
            }
        };
        if (number < last_needed && may_matter(number, is_near))
            for_each_in(number, test);
    };
    parallel_for(strip_count(), threads_, search_strip);
    std::erase(found, std::nullopt);
    return found.empty() ? std::nullopt : found[0];
}

std::size_t Footprints::damaged_count() const
{
    std::atomic<std::size_t> total = 0;
    const auto count_strip = [&](std::size_t number)
    {
        const Strip part = strip(number);
        for (const std::size_t scanline : part.scanlines.indices())
            total += static_cast<std::size_t>(std::ranges::count_if(
                std::span(&part.at(scanline, 0), pixel_count()), &Footprint::is_damaged));
    };
    const auto count_all = [&]
    {
        parallel_for(strip_count(), threads_, count_strip);
        return total.load();
    };
    return cached_value(*cache_, key_, count_all);
}

CyclicEnvelope Footprints::envelope(double tolerance) const
{
    // The strips that reach furthest come first, those at a pole and those at the ends, and then
    // most others need no outlines.
    std::vector<std::tuple<bool, std::size_t, std::size_t>> order(strip_count());
    const auto rank = [&](std::size_t number)
    {
        const Envelope zone = corner_latitudes(number);
        order[number] = {std::max(-zone.min_y, zone.max_y) > kNearPole,
                         std::max(number, order.size() - 1 - number), number};
    };
    parallel_for(order.size(), threads_, rank);
    std::sort(order.rbegin(), order.rend());

    std::mutex mutex;
    CyclicEnvelope all;
    const auto pooled_with = [&](const CyclicEnvelope &part)
    {
        const std::lock_guard lock(mutex);
        all.join(part);
        return all;
    };
    const auto measure_strip = [&](std::size_t position)
    {
        const std::size_t number = std::get<2>(order[position]);
        CyclicEnvelope known = pooled_with({});
        const auto may_add = [&](const Envelope &bounds) { return !adds_nothing(bounds, known); };
        LonLatTracer tracer(LonLatTracer::Vertices::OnEdges);
        const auto trace = [&](const Footprint &footprint, std::size_t, std::size_t)
        {
            if (may_add(footprint.rough_bounds()))
                for (const Ring &ring : tracer.trace(footprint, tolerance))
                    for (const Point &point : ring)
                        known.add(point);
        };
        if (may_matter(number, may_add))
            for_each_in(number, trace);
        pooled_with(known);
    };
    parallel_for(order.size(), threads_, measure_strip);
    return all;
}

std::string Footprints::describe_extent() const
{
    const Envelope extent = envelope(kMessageTolerance).narrowest();
    if (extent.empty())
        return "no ground";
    const auto text = [](double degrees) { return format_fixed(lon_near(degrees, 0), 2); };
    return "longitude " + text(extent.min_x) + " to " + text(extent.max_x) +
           (extent.max_x > 180 ? " across 180" : "") + ", latitude " + text(extent.min_y) + " to " +
           text(extent.max_y);
}

} // namespace s5l1b
