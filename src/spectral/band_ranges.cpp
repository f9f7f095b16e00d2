#include "spectral/band_ranges.h"

#include "base/parallel.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kPixelsSearchedAtOnce = 1 << 14;

/// That of the pixel at the centre, or of the first near it that has one.
std::vector<double> central_spectrum(const Array &cube)
{
    const Shape shape = cube.info().shape();
    for (std::size_t row = 0; row < shape[0]; ++row)
    {
        const Buffer<double> spectra =
            cube.doubles({{from_middle(row, shape[0])}, {0, shape[1]}, {0, shape[2]}});
        for (std::size_t n = 0; n < shape[1]; ++n)
            if (const double *const first = &spectra[from_middle(n, shape[1]) * shape[2]];
                *first > 0)
                return {first, first + shape[2]};
    }
    return {};
}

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

Interval span_of(const ArraySet &band, Search search)
{
    Interval all;
    if (!band.spectral_axis)
        return all;
    const SpectralAxis &axis = *band.spectral_axis;
    const Range across{0, axis.dimensions()[1].size};
    for (std::size_t n = 0;
         n < axis.distinct_scanlines() && (search == Search::AllScanlines || all.empty()); ++n)
    {
        const SpectralAxis::Pixels pixels =
            axis.read({from_middle(n, axis.dimensions()[0].size)}, across, {});
        for (std::size_t pixel = 0; pixel < pixels.size(); ++pixel)
            if (const Interval own = pixels[pixel].span(); own.low > 0)
                all.add(own);
    }
    return all;
}

std::vector<double> central_wavelengths(const ArraySet &swath)
{
    if (swath.spectral_axis)
    {
        const std::vector<float> own = swath.spectral_axis->central();
        return {own.begin(), own.end()};
    }
    const ArrayPtr coordinate = swath.find(Role::Wavelength);
    if (!coordinate)
        return {};
    if (coordinate->info().has(Axis::Pixel)) // BIN has averaged the file's own
        return central_spectrum(*coordinate);
    const Buffer<double> centres = coordinate->doubles(whole(coordinate->info().shape()));
    return {centres.begin(), centres.end()};
}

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

std::string describe_band(const SpectralRange &range)
{
    return "band " + range.band + " (" + describe(range) + ")";
}

BandRanges::BandRanges(const BandOpener &open, const std::vector<std::string> &bands, Lambda lambda,
                       Search search)
{
    for (const std::string &name : bands)
    {
        try
        {
            const ArraySet band = open(name);
            band.require_spectral_axis();
            if (const Interval span = span_of(band, search); !span.empty())
                known.push_back({span, name});
            else
                unknown[name] =
                    "the wavelength coefficients of band " + name + " are all fill" +
                    (lambda == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has");
        }
        catch (const Error &error)
        {
            if (bands.size() == 1)
                throw;
            unknown[name] = "the wavelengths of band " + name + " can't be read: " + error.what();
        }
    }
    std::ranges::stable_sort(known, std::greater(), &SpectralRange::width);
}

const SpectralRange *BandRanges::holding(const std::vector<double> &wavelengths) const
{
    for (const SpectralRange &range : known)
        if (std::ranges::all_of(wavelengths, [&](double nm) { return range.holds(nm); }))
            return &range;
    return nullptr;
}

std::string BandRanges::listing() const
{
    std::vector<std::string> bands = mapped(known, describe_band);
    std::ranges::sort(bands);
    return "; the file has " + join(bands, ", ");
}

} // namespace s5l1b
