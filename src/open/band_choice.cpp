#include "open/band_choice.h"

#include "base/error.h"
#include "base/text.h"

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

/// The wavelengths that at least one pixel of a band reaches.
struct SpectralRange : Interval
{
    std::string band;
};

Interval span_in(const ArraySet &band, Search search)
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

std::vector<SpectralRange> ranges_of(const Granule &granule, const std::vector<std::string> &bands,
                                     Lambda lambda, Search search)
{
    std::vector<SpectralRange> ranges;
    for (const std::string &band : bands)
        if (const Interval span = span_in(granule.open_wavelengths(band, lambda), search);
            !span.empty())
            ranges.push_back({span, band});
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
    return "band " + range.band + " (" + format_fixed(range.low, 2) + " to " +
           format_fixed(range.high, 2) + " nm)";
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
            granule.open_wavelengths(*name, lambda).require_spectral_axis();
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

} // namespace

Interval span_of(const ArraySet &band)
{
    return span_in(band, Search::OneScanline);
}

std::string choose_band(const Granule &granule, const Options &options)
{
    if (options.wavelengths.empty())
        return options.band.value_or(granule.bands()[0]);
    return band_holding(granule, options.wavelengths, options.band,
                        options.lambda_for(granule.family()));
}

} // namespace s5l1b
