#include "ground/damage.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr double kOversize =
    4; // times its neighbours; binning doubles a width from one to the next
constexpr double kLopsided = 3; // the centre's farthest corner over its nearest
constexpr double kFarAway = 10; // in sizes of a pixel
constexpr double kAbsurd = 20;  // the centre's farthest corner over its second nearest

/// The longest and the shortest way between two corners. NaN for fill.
struct CornerSpan
{
    double longest = 0;
    double shortest = 4;

    explicit CornerSpan(const Directions &corners)
    {
        for (std::size_t a = 0; a < kCorners; ++a)
            for (std::size_t b = 0; b < a; ++b)
            {
                longest = std::max(squared_chord(corners[a], corners[b]), longest);
                shortest = std::min(squared_chord(corners[a], corners[b]), shortest);
            }
        longest = is_known(corners[0]) ? std::sqrt(longest) : corners[0].x;
        shortest = std::sqrt(shortest);
    }
};

class Neighbourhoods
{
  public:
    Neighbourhoods(const std::vector<Directions> &corners, std::size_t width)
        : corners_(&corners), width_(width), spans_(corners.begin(), corners.end())
    {
    }

    /// Cheap, and true of every pixel that is damaged.
    bool is_doubtful(std::size_t pixel) const
    {
        const double size = spans_[pixel].longest;
        if (!(size > 0))
            return false;
        const double apart = kOversize * size;
        bool is_odd = size > kFarAway * spans_[pixel].shortest;
        for_each_neighbour(pixel,
                           [&](std::size_t other)
                           {
                               is_odd |= size > kOversize * spans_[other].longest ||
                                         squared_chord(corner_of(pixel), corner_of(other)) >
                                             apart * apart;
                           });
        return is_odd;
    }

    bool is_damaged(std::size_t pixel, const Vector &centre) const
    {
        if (!is_known(centre))
            return is_oversize(pixel, true);
        std::array<double, kCorners> reach{};
        for (std::size_t number = 0; number < kCorners; ++number)
            reach[number] = chord(centre, (*corners_)[pixel][number]);
        std::sort(reach.begin(), reach.end());
        return reach[3] > kAbsurd * reach[1] ||
               is_oversize(pixel, reach[3] > kLopsided * reach[0]) ||
               (reach[0] > kFarAway * spans_[pixel].longest &&
                is_beside_a_neighbour(pixel, centre));
    }

  private:
    const Vector &corner_of(std::size_t pixel) const { return (*corners_)[pixel][0]; }

    /// Two each way, along the track and across it, since the next may share a damaged corner.
    template <class Visit>
    void for_each_neighbour(std::size_t pixel, Visit &&visit) const
    {
        const std::size_t column = pixel % width_;
        const auto visit_if = [&](bool is_there, std::size_t other)
        {
            if (is_there && spans_[other].longest > 0)
                visit(other);
        };
        for (std::size_t step = 1; step <= 2; ++step)
        {
            visit_if(column >= step, pixel - step);
            visit_if(column + step < width_, pixel + step);
            visit_if(pixel >= step * width_, pixel - step * width_);
            visit_if(pixel + step * width_ < spans_.size(), pixel + step * width_);
        }
    }

    /// One that lies evenly round its centre is held against its larger neighbours.
    bool is_oversize(std::size_t pixel, bool is_lopsided) const
    {
        std::vector<double> sizes;
        for_each_neighbour(pixel,
                           [&](std::size_t other) { sizes.push_back(spans_[other].longest); });
        std::sort(sizes.begin(), sizes.end());
        return !sizes.empty() &&
               spans_[pixel].longest > kOversize * sizes[sizes.size() * (is_lopsided ? 1 : 3) / 4];
    }

    /// Then it is the corners that have moved, and not the centre.
    bool is_beside_a_neighbour(std::size_t pixel, const Vector &centre) const
    {
        bool is_beside = false;
        for_each_neighbour(
            pixel, [&](std::size_t other)
            { is_beside |= chord(centre, corner_of(other)) < 2 * spans_[pixel].longest; });
        return is_beside;
    }

    const std::vector<Directions> *corners_;
    std::size_t width_;
    std::vector<CornerSpan> spans_;
};

} // namespace

std::vector<std::size_t>
find_damaged_corners(const std::vector<Directions> &corners, std::size_t width,
                     const std::function<std::vector<Vector>()> &read_centres)
{
    const Neighbourhoods pixels(corners, width);
    std::vector<Vector> centres;
    std::vector<std::size_t> damaged;
    for (std::size_t pixel = 0; pixel < corners.size(); ++pixel)
    {
        if (!pixels.is_doubtful(pixel))
            continue;
        if (centres.empty())
            centres = read_centres();
        if (pixels.is_damaged(pixel, centres[pixel]))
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
