#include "ground/overlaps.h"

#include <set>

namespace s5l1b
{
namespace
{

/// Of the smaller footprint. Corners in single precision leave such slivers along a common edge.
constexpr double kSliver = 1e-3;

/// In steradians. The vertices have unit length.
double area_within(std::span<const Vector> ring)
{
    double area = 0;
    for (std::size_t i = 1; i + 1 < ring.size(); ++i)
    {
        const Vector &a = ring[0], &b = ring[i], &c = ring[i + 1];
        area += 2 * dot(a, cross(b - a, c - a)) / (1 + dot(a, b) + dot(b, c) + dot(c, a));
    }
    return area;
}

/// Of anticlockwise rings, by Sutherland and Hodgman's clipping. Only `convex` need be so.
double common_area(std::span<const Vector> convex, const Directions &other)
{
    // Each of four cuts adds half as many vertices at most.
    thread_local std::array<std::array<Vector, 5 * kCorners>, 2> scratch;
    std::span<const Vector> ring = other;
    for (std::size_t edge = 0; edge < convex.size() && !ring.empty(); ++edge)
    {
        const Vector inward = cross(convex[edge], convex[(edge + 1) % convex.size()]);
        auto &kept = scratch[edge % 2];
        std::size_t size = 0;
        const Vector *from = &ring.back();
        for (const Vector &to : ring)
        {
            const double before = dot(inward, *from);
            const double after = dot(inward, to);
            if (before * after < 0)
                kept[size++] = normalised(std::abs(after) * *from + std::abs(before) * to);
            if (after >= 0)
                kept[size++] = to;
            from = &to;
        }
        ring = {kept.data(), size};
    }
    return area_within(ring);
}

double overlap_of(const Directions &own, const Directions &other)
{
    if (dot(cross(own[3], own[0]), own[1]) >= 0)
        return common_area(own, other);
    return common_area(std::array{own[0], own[1], own[2]}, other) +
           common_area(std::array{own[0], own[2], own[3]}, other);
}

/// A view of the globe from far above a footprint, along whose sides the pixels lie in rows.
struct TopView
{
    explicit TopView(const Directions &corners)
        : x(normalised((corners[1] - corners[0]) + (corners[2] - corners[3]))),
          y(cross(corners[0], x))
    {
    }

    Envelope bounds_of(const Directions &corners) const
    {
        Envelope bounds;
        for (const Vector &corner : corners)
            bounds.add(Point{dot(corner, x), dot(corner, y)});
        const double bulge =
            std::max(squared_chord(corners[0], corners[2]), squared_chord(corners[1], corners[3]));
        return bounds.padded(bulge / 4);
    }

    Vector x;
    Vector y;
};

struct Candidate
{
    Overlaps::Source source;
    Directions corners;
};

/// Node n has the bounds of the nodes 2 n and 2 n + 1. The second half are the candidates'.
std::vector<Envelope> tree_of(const std::vector<Candidate> &candidates, const TopView &view)
{
    std::vector<Envelope> tree(2 * std::bit_ceil(candidates.size()));
    for (std::size_t i = 0; i < candidates.size(); ++i)
        tree[tree.size() / 2 + i] = view.bounds_of(candidates[i].corners);
    for (std::size_t node = tree.size() - 1; node > 1; --node)
        tree[node / 2].add(tree[node]);
    return tree;
}

/// Pixel by pixel, so that those which follow each other lie close together.
std::vector<Candidate> candidates_in(const Footprints &all, const std::set<std::size_t> &scanlines,
                                     CornerMemo &memo)
{
    std::vector<Candidate> found;
    const auto rows = mapped(scanlines, [&](std::uint32_t scanline)
                             { return std::pair(scanline, all.strip(all.strip_of(scanline))); });
    for (std::uint32_t pixel = 0; pixel < all.pixel_count(); ++pixel)
        for (const auto &[scanline, strip] : rows)
            if (const Footprint &footprint = strip.at(scanline, pixel); footprint.exists())
                found.push_back({{scanline, pixel, 0}, footprint.directions(&memo)});
    return found;
}

} // namespace

Overlaps::Overlaps(TimedFootprints own, TimedFootprints other, double reach)
    : own_(std::move(own)), other_(std::move(other)), reach_(reach)
{
    for (std::size_t scanline = 0; scanline < other_.times.size(); ++scanline)
        if (!std::isnan(other_.times[scanline]))
            by_time_.push_back(scanline);
    std::ranges::stable_sort(by_time_, {}, [&](std::size_t one) { return other_.times[one]; });
}

std::span<const std::size_t> Overlaps::scanlines_near(double time, double seconds) const
{
    const auto time_of = [&](std::size_t scanline) { return other_.times[scanline]; };
    if (std::isnan(time))
        return {};
    return {std::ranges::lower_bound(by_time_, time - seconds, {}, time_of),
            std::ranges::upper_bound(by_time_, time + seconds, {}, time_of)};
}

Overlaps::Strip Overlaps::measure(std::size_t strip) const
{
    const Footprints::Strip own = own_.footprints->strip(strip);
    std::set<std::size_t> near;
    for (const std::size_t scanline : own.scanlines.indices())
        std::ranges::copy(scanlines_near(own_.times[scanline], reach_),
                          std::inserter(near, near.end()));
    CornerMemo memo;
    const std::vector<Candidate> candidates = candidates_in(*other_.footprints, near, memo);
    const TopView view(candidates.empty() ? Directions() : candidates[0].corners);
    const std::vector<Envelope> tree = tree_of(candidates, view);

    Strip result{own.scanlines.start};
    const auto add_sources = [&](const Directions &corners, double time)
    {
        const Envelope bounds = view.bounds_of(corners);
        const double area = area_within(corners);
        for (std::size_t node = 1; node != 0;)
        {
            const bool meets = tree[node].meets(bounds);
            if (meets && node < tree.size() / 2)
            {
                node *= 2;
                continue;
            }
            const Candidate *const one = meets ? &candidates[node - tree.size() / 2] : nullptr;
            if (one != nullptr && std::abs(other_.times[one->source.scanline] - time) <= reach_)
                if (const double common = overlap_of(corners, one->corners);
                    common > 0 && common > kSliver * std::min(area, area_within(one->corners)))
                    result.sources.emplace_back(one->source).share =
                        static_cast<float>(common / area);
            node >>= std::countr_one(node); // up to the next left child, and on to its sibling
            node += node != 0 ? 1 : 0;
        }
    };
    for (const std::size_t scanline : own.scanlines.indices())
        for (std::size_t pixel = 0; pixel < own_.footprints->pixel_count(); ++pixel)
        {
            if (const Footprint &one = own.at(scanline, pixel); one.exists() && !candidates.empty())
                add_sources(one.directions(&memo), own_.times[scanline]);
            result.ends.push_back(result.sources.size());
        }
    return result;
}

std::vector<std::span<const Overlaps::Source>>
Overlaps::sources_in(const Window &window, std::vector<std::shared_ptr<const Strip>> &held) const
{
    if (!own_.footprints)
        return std::vector<std::span<const Source>>(window[0].count * window[1].count);
    const Footprints &own = *own_.footprints;
    const CacheKey key = own.cache_key().with(other_.footprints->cache_key());
    std::vector<std::span<const Source>> all;
    for (std::size_t row = 0, last = SIZE_MAX; row < window[0].count; ++row)
    {
        if (const std::size_t number = own.strip_of(window[0].at(row));
            std::exchange(last, number) != number)
            held.push_back(
                own.cache().find_or_make<Strip>(key.with(number), [&] { return measure(number); }));
        const Strip &strip = *held.back();
        const std::size_t *const ends =
            &strip.ends[(window[0].at(row) - strip.top) * own.pixel_count()];
        for (const std::size_t pixel : window[1].indices())
            all.emplace_back(strip.sources.data() + ends[pixel], ends[pixel + 1] - ends[pixel]);
    }
    return all;
}

} // namespace s5l1b
