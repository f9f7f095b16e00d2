#include "spectral/channel_range.h"

#include "base/parallel.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kPixelsSearchedAtOnce = 1 << 14;

/// Widens `found` to the pixel's channels in `range`.
void add_channels_in(const Dispersion &pixel, const Interval &range, Range &found)
{
    if (found.count > 0) // most pixels add nothing, which the channels on either side show
    {
        const double before = pixel[found.start - (found.start > 0 ? 1 : 0)];
        const double after = pixel[std::min(found.last() + 1, pixel.size() - 1)];
        if (std::min(before, after) < range.low && range.high < std::max(after, before))
            return;
    }
    Range own = pixel.around(range);
    while (own.count > 0 && !range.holds(pixel[own.start]))
        own = own.part(1, own.count - 1);
    while (own.count > 0 && !range.holds(pixel[own.last()]))
        --own.count;
    found = hull(found, own);
}

} // namespace

Range channels_in(const SpectralAxis &axis, const Interval &range, const ReadContext &context)
{
    const Range across{0, axis.dimensions()[1].size};
    const Tiling strips({{0, axis.distinct_scanlines()}},
                        {ceil_div(kPixelsSearchedAtOnce, across.count)});
    Range channels{0, 0};
    std::mutex mutex;
    const auto search = [&](std::size_t strip)
    {
        const auto pixels = axis.read(strips[strip].window[0], across, context.on_one_thread());
        Range own{0, 0};
        for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
            add_channels_in(pixels[pixel], range, own);
        const std::lock_guard lock(mutex);
        channels = hull(channels, own);
    };
    parallel_for(strips.size(), context.threads, search);
    if (channels.count == 0)
        throw NoChannelInRange("WAVELENGTH_RANGE: no channel of any pixel lies between " +
                               format_number(range.low) + " and " + format_number(range.high) +
                               " nm; widen the range, or interpolate with WAVELENGTHS");
    return channels;
}

} // namespace s5l1b
