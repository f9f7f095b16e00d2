#include "ground/corners.h"

// One wrong corner would stretch a pixel over a continent. Only what is out of all proportion
// counts as wrong, since real pixels widen towards the edge, and real swaths have gaps.
namespace s5l1b
{
namespace
{

constexpr double kOversize = 4; // times its neighbours; binning may double the next one's width
constexpr double kLopsided = 3; // the centre's farthest corner over its nearest
constexpr double kFarAway = 10; // in sizes of a pixel
constexpr double kAbsurd = 20;  // the centre's farthest corner over its second nearest

/// A corner of a pixel, and the longest and the shortest way between two. NaN for fill.
struct CornerSpan
{
    Vector corner;
    double longest = 0;
    double shortest = 4;

    explicit CornerSpan(const Directions &corners) : corner(corners[0])
    {
        for (std::size_t a = 0; a < kCorners; ++a)
            for (std::size_t b = 0; b < a; ++b)
            {
                longest = std::max(squared_chord(corners[a], corners[b]), longest);
                shortest = std::min(squared_chord(corners[a], corners[b]), shortest);
            }
        longest = is_known(corner) ? std::sqrt(longest) : corner.x;
        shortest = std::sqrt(shortest);
    }
};

/// Two each way, along the track and across it, since the next may share a damaged corner.
template <class Visit>
void for_each_neighbour(const std::vector<CornerSpan> &spans, std::size_t width, std::size_t pixel,
                        Visit &&visit)
{
    const std::size_t column = pixel % width;
    const auto visit_if = [&](bool is_there, std::size_t other)
    {
        if (is_there && spans[other].longest > 0)
            visit(spans[other]);
    };
    for (std::size_t step = 1; step <= 2; ++step)
    {
        visit_if(column >= step, pixel - step);
        visit_if(column + step < width, pixel + step);
        visit_if(pixel >= step * width, pixel - step * width);
        visit_if(pixel + step * width < spans.size(), pixel + step * width);
    }
}

bool is_damaged(const Directions &corners, const Vector &centre, std::vector<CornerSpan> neighbours)
{
    const double size = CornerSpan(corners).longest;
    std::ranges::sort(neighbours, {}, &CornerSpan::longest);
    // One that lies evenly round its centre is held against its larger neighbours.
    const auto is_oversize = [&](bool is_lopsided)
    {
        const std::size_t quartile = neighbours.size() * (is_lopsided ? 1 : 3) / 4;
        return !neighbours.empty() && size > kOversize * neighbours[quartile].longest;
    };
    if (!is_known(centre))
        return is_oversize(true);

    std::array<double, kCorners> reach{};
    std::ranges::transform(corners, reach.begin(), std::bind_front(chord, centre));
    std::ranges::sort(reach);
    // With a neighbour beside the centre it is the corners that have moved, and not the centre.
    const auto is_beside = [&](const CornerSpan &other)
    { return chord(centre, other.corner) < 2 * size; };
    return reach[3] > kAbsurd * reach[1] || is_oversize(reach[3] > kLopsided * reach[0]) ||
           (reach[0] > kFarAway * size && std::ranges::any_of(neighbours, is_beside));
}

} // namespace

std::vector<std::size_t>
find_damaged_corners(const std::vector<Directions> &corners, std::size_t width,
                     const std::function<std::vector<Vector>()> &read_centres)
{
    const std::vector<CornerSpan> spans(corners.begin(), corners.end());
    std::vector<Vector> centres;
    std::vector<std::size_t> damaged;
    for (std::size_t pixel = 0; pixel < corners.size(); ++pixel)
    {
        // Doubt is cheap, and falls on every pixel that is damaged.
        const CornerSpan &own = spans[pixel];
        const double apart = kOversize * own.longest;
        bool is_doubtful = own.longest > kFarAway * own.shortest;
        const auto compare = [&](const CornerSpan &other)
        {
            is_doubtful |= own.longest > kOversize * other.longest ||
                           squared_chord(own.corner, other.corner) > apart * apart;
        };
        if (own.longest > 0)
            for_each_neighbour(spans, width, pixel, compare);
        if (!is_doubtful)
            continue;
        if (centres.empty())
            centres = read_centres();
        std::vector<CornerSpan> neighbours;
        for_each_neighbour(spans, width, pixel,
                           [&](const CornerSpan &other) { neighbours.push_back(other); });
        if (is_damaged(corners[pixel], centres[pixel], std::move(neighbours)))
            damaged.push_back(pixel);
    }
    return damaged;
}

std::vector<std::size_t> find_stray_centres(const std::vector<Vector> &centres, std::size_t width)
{
    std::vector<std::size_t> strays;
    for (std::size_t pixel = 0; width >= 3 && pixel < centres.size(); ++pixel)
    {
        const std::size_t column = pixel % width;
        const Vector &a = centres[column == 0 ? pixel + 2 : pixel - 1];
        const Vector &b = centres[column + 1 == width ? pixel - 2 : pixel + 1];
        if (chord(centres[pixel], a) > kFarAway * chord(a, b))
            strays.push_back(pixel);
    }
    return strays;
}

} // namespace s5l1b
