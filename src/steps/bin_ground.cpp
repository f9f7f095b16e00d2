#include "steps/bin_ground.h"

#include "base/error.h"

namespace s5l1b
{
namespace
{

ArrayPtr block_centres(const ArrayInfo &array, const ArrayPtr &longitude, const ArrayPtr &latitude,
                       const BlocksPtr &blocks)
{
    const auto compute = [=, is_lon = array.role == Role::Longitude](
                             const Window &, const Window &under, const std::vector<Range> &columns,
                             void *values, const ReadContext &context)
    {
        const Buffer<float> lon = longitude->values<float>(under, context);
        const Buffer<float> lat = latitude->values<float>(under, context);
        auto *result = static_cast<float *>(values);
        for (const Range &block : columns)
        {
            Vector sum;
            for (std::size_t row = 0; row < lat.size(); row += under[1].count)
                for (std::size_t i = row + block.start; i <= row + block.last(); ++i)
                    if (is_on_earth({lon[i], lat[i]}))
                        sum = sum + to_vector({lon[i], lat[i]});
            const LonLat centre = to_lon_lat(dot(sum, sum) > 0 ? sum : kNowhere);
            *result++ = static_cast<float>(is_lon ? centre.lon : centre.lat);
        }
    };
    return computed_by_block_rows(array, blocks, compute);
}

/// Whether a pixel's corner lies at the front of it on the way to a neighbour. Of the lines that
/// end in the corner, the one that is most nearly parallel tells, however thin and skewed the pixel
/// is.
bool leads(const Directions &corners, std::size_t corner, const Vector &way)
{
    double best = 0;
    for (const Vector &other : corners)
        if (const Vector line = corners[corner] - other; dot(line, line) > 0)
            if (const double along = dot(normalised(line), way); std::abs(along) > std::abs(best))
                best = along;
    return best > 0;
}

/// Which corners point from one of the `pixels` to the next of the same line. A few pairs vote,
/// since one corner may be damaged.
std::array<bool, kCorners> leading_corners(const std::vector<std::size_t> &pixels,
                                           const auto &line_of, const auto &directions_at)
{
    constexpr int kVoters = 9;
    std::array<int, kCorners> votes{};
    int voters = 0;
    for (std::size_t i = 1; i < pixels.size() && voters < kVoters; ++i)
    {
        if (line_of(pixels[i - 1]) != line_of(pixels[i]))
            continue;
        const Directions from = directions_at(pixels[i - 1]);
        const Directions to = directions_at(pixels[i]);
        for (std::size_t corner = 0; corner < kCorners; ++corner)
            votes[corner] += leads(from, corner, to[corner] - from[corner]) ? 1 : -1;
        ++voters;
    }
    return {votes[0] > 0, votes[1] > 0, votes[2] > 0, votes[3] > 0};
}

/// For each corner of a block, the pixel that has it. Files number corners in any order. `placed`
/// has those of its pixels that are not fill, by their numbers in rows of `width`.
std::array<std::size_t, kCorners> corner_owners(const std::vector<std::size_t> &placed,
                                                std::size_t width, const auto &directions_at)
{
    const auto row_of = [&](std::size_t pixel) { return pixel / width; };
    const auto column_of = [&](std::size_t pixel) { return pixel % width; };
    const auto is_right = leading_corners(placed, row_of, directions_at);
    std::vector<std::size_t> by_column = placed;
    std::ranges::stable_sort(by_column, {}, column_of);
    const auto is_last = leading_corners(by_column, column_of, directions_at);

    std::array<std::size_t, kCorners> owners{};
    for (std::size_t corner = 0; corner < kCorners; ++corner)
    {
        const std::size_t row = row_of(is_last[corner] ? placed.back() : placed.front());
        owners[corner] = is_right[corner]
                             ? *std::prev(std::ranges::upper_bound(placed, row, {}, row_of))
                             : *std::ranges::lower_bound(placed, row, {}, row_of);
    }
    return owners;
}

ArrayPtr block_corners(const ArrayInfo &array, const ArrayPtr &longitudes,
                       const ArrayPtr &latitudes, const BlocksPtr &blocks)
{
    const auto compute = [=, is_lon = array.role == Role::CornerLongitudes](
                             const Window &window, const Window &under,
                             const std::vector<Range> &columns, void *values,
                             const ReadContext &context)
    {
        const auto lon = longitudes->values<float>({under[0], under[1], {0, kCorners}}, context);
        const auto lat = latitudes->values<float>({under[0], under[1], {0, kCorners}}, context);
        CornerMemo memo;
        const auto directions_at = [&](std::size_t pixel)
        { return directions_of(&lon[pixel * kCorners], &lat[pixel * kCorners], &memo); };
        auto *result = static_cast<float *>(values);
        for (const Range &block : columns)
        {
            std::vector<std::size_t> placed;
            for (std::size_t row = 0; row < lat.size() / kCorners; row += under[1].count)
                for (std::size_t i = row + block.start; i <= row + block.last(); ++i)
                    if (are_on_earth(&lon[i * kCorners], &lat[i * kCorners]))
                        placed.push_back(i);
            if (placed.empty())
            {
                result = std::fill_n(result, window[2].count, NAN);
                continue;
            }
            const auto owners = corner_owners(placed, under[1].count, directions_at);
            for (const std::size_t corner : window[2].indices())
                *result++ = (is_lon ? lon : lat)[owners[corner] * kCorners + corner];
        }
    };
    return computed_by_block_rows(array, blocks, compute);
}

/// The longitudes or latitudes of the corners of those footprints that exist.
ArrayPtr corners_of(const std::shared_ptr<const Footprints> &footprints, Role role)
{
    const bool is_lon = role == Role::CornerLongitudes;
    ArrayInfo info = ArrayInfo::of(is_lon ? "the blocks' longitudes" : "the blocks' latitudes",
                                   Type::Float32, "", "");
    info.role = role;
    info.dimensions = {{Axis::Scanline, "", footprints->scanline_count()},
                       {Axis::Pixel, "", footprints->pixel_count()},
                       {Axis::Corner, "", kCorners}};
    info.set_block({1, footprints->pixel_count(), kCorners});
    const auto compute = [=](const Window &window, void *values, const ReadContext &)
    {
        auto *result = static_cast<float *>(values);
        Footprints::Strip strip;
        for (const std::size_t scanline : window[0].indices())
        {
            if (!strip.first || scanline > strip.scanlines.last())
                strip = footprints->strip(footprints->strip_of(scanline));
            for (std::size_t i = 0; i < window[1].count; ++i)
                for (std::size_t k = 0; k < window[2].count; ++k)
                {
                    const Footprint &footprint = strip.at(scanline, window[1].at(i));
                    const LonLat corner = footprint.corner(window[2].at(k));
                    *result++ = footprint.exists()
                                    ? static_cast<float>(is_lon ? corner.lon : corner.lat)
                                    : NAN;
                }
        }
    };
    return computed_array(std::move(info), compute);
}

} // namespace

std::function<ArrayPtr(const ArrayInfo &)> places_of_blocks(const ArraySet &swath,
                                                            const BlocksPtr &blocks)
{
    const ArrayPtr lon = swath.find(Role::Longitude);
    const ArrayPtr lat = swath.find(Role::Latitude);
    const ArrayPtr corner_lon = swath.find(Role::CornerLongitudes);
    const ArrayPtr corner_lat = swath.find(Role::CornerLatitudes);
    return [=](const ArrayInfo &array) -> ArrayPtr
    {
        if ((array.role == Role::Longitude || array.role == Role::Latitude) && lon && lat)
            return block_centres(array, lon, lat, blocks);
        if (!array.has(Axis::Corner))
            return nullptr;
        if (!corner_lon || !corner_lat || array.dimensions[2].size != kCorners)
            throw Absent("BIN needs the longitudes and latitudes of 4 corners a pixel");
        return block_corners(array, corner_lon, corner_lat, blocks);
    };
}

std::shared_ptr<const Footprints>
footprints_of_blocks(const ArraySet &binned, const std::shared_ptr<const Footprints> &pixels,
                     const BlocksPtr &blocks, const ReadContext &context)
{
    const ArrayPtr lon = corners_of(pixels, Role::CornerLongitudes);
    const ArrayPtr lat = corners_of(pixels, Role::CornerLatitudes);
    ArraySet corners = binned;
    corners.listed = {offer_of(block_corners(lon->info(), lon, lat, blocks)),
                      offer_of(block_corners(lat->info(), lon, lat, blocks))};
    corners.key = pixels->cache_key().with("blocks", blocks->size.scanlines, blocks->size.pixels);
    // Beside a small last block, a whole one would look damaged.
    return Footprints::of(corners, context, Damage::Excluded);
}

} // namespace s5l1b
