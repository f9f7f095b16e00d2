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

/// The corners of the pixels in one row of blocks. Files number them in any order.
class CornerRow
{
  public:
    /// For each corner, the pixel that has the block's.
    using Owners = std::array<std::size_t, kCorners>;

    CornerRow(const Array &longitudes, const Array &latitudes, const Window &under,
              const ReadContext &context)
        : lon(longitudes.values<float>({under[0], under[1], {0, kCorners}}, context)),
          lat(latitudes.values<float>({under[0], under[1], {0, kCorners}}, context)),
          width_(under[1].count)
    {
    }

    /// Where the outermost pixels have fill, the next take their place. None if all have.
    std::optional<Owners> owners_in(const Range &columns) const
    {
        std::vector<std::size_t> placed;
        for (std::size_t row = 0; row < lat.size() / kCorners; row += width_)
            for (std::size_t pixel = row + columns.start; pixel <= row + columns.last(); ++pixel)
                if (is_placed(pixel))
                    placed.push_back(pixel);
        if (placed.empty())
            return std::nullopt;

        const auto row_of = [&](std::size_t pixel) { return pixel / width_; };
        const auto column_of = [&](std::size_t pixel) { return pixel % width_; };
        const auto is_right = leading_corners(placed, row_of);
        std::vector<std::size_t> by_column = placed;
        std::ranges::stable_sort(by_column, {}, column_of);
        const auto is_last = leading_corners(by_column, column_of);

        Owners owners{};
        for (std::size_t corner = 0; corner < kCorners; ++corner)
        {
            const std::size_t row = row_of(is_last[corner] ? placed.back() : placed.front());
            owners[corner] = is_right[corner]
                                 ? *std::prev(std::ranges::upper_bound(placed, row, {}, row_of))
                                 : *std::ranges::lower_bound(placed, row, {}, row_of);
        }
        return owners;
    }

    const Buffer<float> lon;
    const Buffer<float> lat;

  private:
    bool is_placed(std::size_t pixel) const
    {
        for (std::size_t i = pixel * kCorners; i < (pixel + 1) * kCorners; ++i)
            if (!is_on_earth({lon[i], lat[i]}))
                return false;
        return true;
    }

    /// Which corners point from a pixel to the next of the same line. A few pairs vote, since one
    /// corner may be damaged.
    template <class LineOf>
    std::array<bool, kCorners> leading_corners(const std::vector<std::size_t> &pixels,
                                               LineOf line_of) const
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

    Directions directions_at(std::size_t pixel) const
    {
        return directions_of(&lon[pixel * kCorners], &lat[pixel * kCorners], &memo_);
    }

    std::size_t width_;
    mutable CornerMemo memo_;
};

ArrayPtr block_corners(const ArrayInfo &array, const ArrayPtr &longitudes,
                       const ArrayPtr &latitudes, const BlocksPtr &blocks)
{
    const auto compute = [=, is_lon = array.role == Role::CornerLongitudes](
                             const Window &window, const Window &under,
                             const std::vector<Range> &columns, void *values,
                             const ReadContext &context)
    {
        const CornerRow row(*longitudes, *latitudes, under, context);
        const Buffer<float> &degrees = is_lon ? row.lon : row.lat;
        auto *result = static_cast<float *>(values);
        for (const Range &block : columns)
        {
            const std::optional<CornerRow::Owners> owners = row.owners_in(block);
            for (const std::size_t corner : window[2].indices())
                *result++ = owners ? degrees[(*owners)[corner] * kCorners + corner] : NAN;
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

BlockGround::BlockGround(const ArraySet &swath, BlocksPtr blocks)
    : blocks_(std::move(blocks)), lon_(swath.find(Role::Longitude)),
      lat_(swath.find(Role::Latitude)), corner_lon_(swath.find(Role::CornerLongitudes)),
      corner_lat_(swath.find(Role::CornerLatitudes))
{
}

ArrayPtr BlockGround::binned(const ArrayInfo &array) const
{
    if ((array.role == Role::Longitude || array.role == Role::Latitude) && lon_ && lat_)
        return block_centres(array, lon_, lat_, blocks_);
    if (!array.has(Axis::Corner))
        return nullptr;
    if (!corner_lon_ || !corner_lat_ || array.dimensions[2].size != kCorners)
        throw Absent("BIN needs the longitudes and latitudes of 4 corners a pixel");
    return block_corners(array, corner_lon_, corner_lat_, blocks_);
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
