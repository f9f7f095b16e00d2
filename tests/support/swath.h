#pragma once

#include "map/map.h"
#include "support/fixtures.h"

// Swaths with simple geometry, for the tests of maps.
namespace s5l1b::map_test
{

using test::error_of;
using test::values_of;

using Corners = std::array<LonLat, kCorners>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Anticlockwise from the south-west.
Corners rectangle(double west, double south, double east, double north);
Footprint footprint_of(const Corners &corners);

/// Rectangles of `side` degrees, with scanlines that run south from `north`.
std::vector<Corners> lattice(double west, double north, double side, std::size_t scanlines,
                             std::size_t pixels);

/// Row-major `values` with as many axes as `shape` has: scanline, pixel and then `last`.
ArrayPtr swath_array(const std::string &name, Type type, const Shape &shape,
                     const std::vector<double> &values, Combine combine = Combine::Mean,
                     std::optional<double> nodata = std::nullopt, Axis last = Axis::Spectral);

/// The two bounds arrays and `index`, for `pixels` footprints a scanline.
ArraySet swath_of(const std::vector<Corners> &footprints, std::size_t pixels);

/// Counts how often each scanline is read.
class CountedArray final : public Array
{
  public:
    explicit CountedArray(ArrayPtr source)
        : Array(source->info()), reads(info().shape()[0]), source_(std::move(source))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        for (std::size_t i = 0; i < window[0].count; ++i)
            ++reads[window[0].at(i)];
        source_->read(window, target, context);
    }

    mutable std::vector<std::atomic<int>> reads;

  private:
    ArrayPtr source_;
};

MapOptions options_for(const std::string &crs, double resolution,
                       Resampling resampling = Resampling::Nearest);
Map map_of(const ArraySet &swath, const MapOptions &options);

std::vector<double> read_all(const ArraySet &set, const std::string &name);

} // namespace s5l1b::map_test
