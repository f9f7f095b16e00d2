#include "view/spectral_range.h"

#include "array/error.h"
#include "array/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

enum class Search
{
    OneScanline,
    AllScanlines
};

/// The n-th of 0 ... count - 1, taken from the middle outwards.
std::size_t from_middle(std::size_t n, std::size_t count)
{
    return n % 2 == 0 ? count / 2 + n / 2 : count / 2 - (n + 1) / 2;
}

struct PixelSpan
{
    std::size_t pixel;
    double shortest;
    double longest;
};

/// Of the pixels of a scanline that have wavelengths, from the middle outwards. Coefficients that
/// are zero for want of a calibration must not stretch the band to 0 nm.
std::vector<PixelSpan> spans_of(const Array &wavelength, std::size_t scanline)
{
    const Shape shape = wavelength.info().shape();
    const Buffer<float> ends =
        wavelength.values<float>({{scanline, 1, 1}, {0, shape[1], 1}, {0, 2, shape[2] - 1}});
    std::vector<PixelSpan> spans;
    for (std::size_t n = 0; n < shape[1]; ++n)
    {
        const std::size_t pixel = from_middle(n, shape[1]);
        const auto [shortest, longest] = std::minmax(ends[2 * pixel], ends[2 * pixel + 1]);
        if (shortest > 0 && shortest < longest && std::isfinite(longest))
            spans.push_back({pixel, shortest, longest});
    }
    return spans;
}

std::optional<SpectralRange> range_of(const Granule &granule, const std::string &band,
                                      Lambda lambda, Search search)
{
    const ArrayPtr wavelength = open_band_wavelengths(granule, band, lambda).find("wavelength");
    const std::size_t scanlines = wavelength ? wavelength->info().dimensions[0].size : 0;
    SpectralRange range{band, INFINITY, -INFINITY};
    for (std::size_t n = 0; n < scanlines && (search == Search::AllScanlines || range.width() < 0);
         ++n)
        for (const PixelSpan &span : spans_of(*wavelength, from_middle(n, scanlines)))
        {
            range.shortest = std::min(range.shortest, span.shortest);
            range.longest = std::max(range.longest, span.longest);
        }
    return range.width() >= 0 ? std::optional(range) : std::nullopt;
}

std::vector<SpectralRange> ranges_of(const Granule &granule, const std::vector<std::string> &bands,
                                     Lambda lambda, Search search)
{
    std::vector<SpectralRange> ranges;
    for (const std::string &band : bands)
        if (const auto range = range_of(granule, band, lambda, search))
            ranges.push_back(*range);
    std::stable_sort(ranges.begin(), ranges.end(),
                     [](const auto &a, const auto &b) { return a.width() > b.width(); });
    return ranges;
}

const SpectralRange *first_holding(const std::vector<SpectralRange> &ranges,
                                   const std::vector<double> &wavelengths)
{
    for (const SpectralRange &range : ranges)
        if (std::all_of(wavelengths.begin(), wavelengths.end(),
                        [&](double nm) { return range.holds(nm); }))
            return &range;
    return nullptr;
}

std::string describe(const SpectralRange &range)
{
    return "band " + range.band + " (" + format_fixed(range.shortest, 2) + " to " +
           format_fixed(range.longest, 2) + " nm)";
}

/// Why no band of `ranges` holds all of `wavelengths`.
std::string explain_no_band(std::vector<SpectralRange> ranges,
                            const std::vector<double> &wavelengths)
{
    std::sort(ranges.begin(), ranges.end(),
              [](const auto &a, const auto &b) { return a.band < b.band; });
    std::vector<std::string> bands;
    std::transform(ranges.begin(), ranges.end(), std::back_inserter(bands), describe);
    const std::string listing = "; the file has " + join(bands, ", ");
    for (std::size_t i = 0; i < wavelengths.size(); ++i)
        if (first_holding(ranges, {wavelengths[i]}) == nullptr)
        {
            const bool may_be_decimals = i > 0 && wavelengths[i] < 100;
            return format_number(wavelengths[i]) + " nm is in no band" +
                   (may_be_decimals
                        ? " (a comma separates wavelengths; write decimals with a point)"
                        : "") +
                   listing;
        }
    return "no one band holds them all" + listing;
}

} // namespace

std::optional<SpectralRange> spectral_range(const Granule &granule, const std::string &band,
                                            Lambda lambda)
{
    return range_of(granule, band, lambda, Search::OneScanline);
}

std::string band_holding(const Granule &granule, const std::vector<double> &wavelengths,
                         const std::optional<std::string> &band, Lambda lambda)
{
    const std::vector<std::string> candidates = band ? std::vector{*band} : granule.bands();
    std::vector<SpectralRange> ranges;
    for (const Search search : {Search::OneScanline, Search::AllScanlines})
    {
        ranges = ranges_of(granule, candidates, lambda, search);
        if (const SpectralRange *const range = first_holding(ranges, wavelengths))
            return range->band;
    }

    const std::vector<SpectralRange> all =
        band ? ranges_of(granule, granule.bands(), lambda, Search::OneScanline) : ranges;
    // A band without wavelengths may well be the one that was meant.
    for (auto name = candidates.rbegin(); name != candidates.rend(); ++name)
        if (std::none_of(ranges.begin(), ranges.end(),
                         [&](const SpectralRange &range) { return range.band == *name; }))
        {
            open_band_wavelengths(granule, *name, lambda).require("wavelength");
            throw Error(
                "WAVELENGTHS: the wavelength coefficients of band " + *name + " are all fill" +
                (lambda == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
        }
    if (const SpectralRange *const right = first_holding(all, wavelengths);
        right != nullptr && band)
    {
        const double outside = *std::find_if(wavelengths.begin(), wavelengths.end(),
                                             [&](double nm) { return !ranges[0].holds(nm); });
        throw Error("WAVELENGTHS: " + format_number(outside) + " nm is outside " +
                    describe(ranges[0]) + "; it is in " + describe(*right) +
                    ", so use BAND=" + right->band);
    }
    throw Error("WAVELENGTHS: " + explain_no_band(all, wavelengths));
}

std::vector<double> central_wavelengths(const ArraySet &swath)
{
    const ArrayPtr wavelength = swath.find("wavelength");
    if (!wavelength)
        return {};
    const Shape shape = wavelength->info().shape();
    const auto values_in = [&](const Window &window)
    {
        const Buffer<double> values = wavelength->doubles(window);
        return std::vector(values.begin(), values.end());
    };
    if (shape.size() == 1)
        return values_in(whole(shape));
    for (std::size_t n = 0; n < shape[0]; ++n)
    {
        const std::size_t scanline = from_middle(n, shape[0]);
        if (const std::vector<PixelSpan> spans = spans_of(*wavelength, scanline); !spans.empty())
            return values_in({{scanline, 1, 1}, {spans[0].pixel, 1, 1}, {0, shape[2], 1}});
    }
    return {};
}

} // namespace s5l1b
