#include "view/interpolation.h"

#include "array/text.h"
#include "product/chebyshev.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

constexpr std::size_t kLargestSourceRead = 1 << 22; // elements

/// A wavelength lies between `channel` and the next, which has the share `weight`. That is 0 for
/// an exact hit, and NaN outside the pixel's wavelengths.
struct Bracket
{
    std::size_t channel = 0;
    double weight = NAN;
};

/// Finds brackets in one pixel's wavelengths, which rise or fall with the channel.
template <class WavelengthAt>
class BracketFinder
{
  public:
    BracketFinder(WavelengthAt wavelength_at, std::size_t channels)
        : at_(wavelength_at), last_(channels - 1), first_nm_(at_(0)), last_nm_(at_(last_)),
          channels_per_nm_(static_cast<double>(last_) / (last_nm_ - first_nm_))
    {
    }

    double shortest() const { return std::min(first_nm_, last_nm_); }
    double longest() const { return std::max(first_nm_, last_nm_); }

    [[gnu::noinline]] Bracket operator()(double nm) const
    {
        if (!(nm >= shortest() && nm <= longest()) || !std::isfinite(channels_per_nm_) ||
            channels_per_nm_ == 0)
            return {};
        // The dispersion is nearly linear: a guess and one correction come within a channel or so.
        std::size_t channel = clamped((nm - first_nm_) * channels_per_nm_);
        channel = clamped(static_cast<double>(channel) + (nm - at_(channel)) * channels_per_nm_);
        double here = at_(channel);
        while ((nm - here) * channels_per_nm_ < 0)
            here = at_(--channel);
        for (; here != nm; ++channel)
        {
            const double next = at_(channel + 1);
            if ((nm - next) * channels_per_nm_ < 0)
                return {channel, (nm - here) / (next - here)};
            here = next;
        }
        return {channel, 0};
    }

    /// The same, but first tries `hint`: the channel, before the last, of a neighbour's bracket.
    Bracket operator()(double nm, std::size_t &hint) const
    {
        const double here = at_(hint);
        const double weight = (nm - here) / (at_(hint + 1) - here);
        if (weight > 0 && weight < 1)
            return {hint, weight};
        const Bracket found = (*this)(nm);
        hint = std::min(found.channel, last_ - 1);
        return found;
    }

  private:
    std::size_t clamped(double channel) const
    {
        return static_cast<std::size_t>(
            static_cast<std::int32_t>(std::clamp(channel, 0.0, static_cast<double>(last_))));
    }

    WavelengthAt at_;
    std::size_t last_;
    double first_nm_;
    double last_nm_;
    double channels_per_nm_;
};

/// What all interpolated arrays of a set share.
struct Regrid
{
    ArrayPtr coefficients;
    ChebyshevBasis basis;
    std::vector<double> wavelengths;

    /// A finder that evaluates the polynomial only where it looks.
    auto finder(const double *terms) const
    {
        return BracketFinder([this, terms](std::size_t k) -> double
                             { return basis.series(terms, k); },
                             basis.channels());
    }
};

template <class T, class Blend>
class InterpolatedArray final : public PiecewiseArray
{
  public:
    InterpolatedArray(ArrayInfo info, ArrayPtr source, std::shared_ptr<const Regrid> regrid,
                      Blend blend)
        : PiecewiseArray(std::move(info)), source_(std::move(source)), regrid_(std::move(regrid)),
          blend_(blend)
    {
    }

  private:
    void compute(const Window &window, void *values, const ReadContext &context) const override
    {
        std::vector<double> wanted(window[2].count);
        for (std::size_t i = 0; i < wanted.size(); ++i)
            wanted[i] = regrid_->wavelengths[window[2].at(i)];
        const std::size_t term_count = regrid_->basis.terms();
        const Buffer<double> terms = regrid_->coefficients->template values<double>(
            {window[0], window[1], {0, term_count, 1}}, context);
        const Range channels = channels_needed(terms, wanted);

        std::vector<std::size_t> hints(wanted.size());
        const std::size_t width = window[1].count;
        const std::size_t rows_at_once =
            std::max<std::size_t>(1, kLargestSourceRead / (width * channels.count));
        for (std::size_t row = 0; row < window[0].count; row += rows_at_once)
        {
            const Range rows = window[0].part(row, std::min(rows_at_once, window[0].count - row));
            const Buffer<T> spectra = source_->values<T>({rows, window[1], channels}, context);
            for (std::size_t i = 0, pixel = row * width; i < rows.count * width; ++i, ++pixel)
                interpolate_pixel(&terms[pixel * term_count], &spectra[i * channels.count],
                                  channels, wanted, hints.data(),
                                  static_cast<T *>(values) + pixel * wanted.size());
        }
    }

    Range channels_needed(const Buffer<double> &terms, const std::vector<double> &wanted) const
    {
        const auto [shortest, longest] = std::minmax_element(wanted.begin(), wanted.end());
        const std::size_t last_channel = regrid_->basis.channels() - 1;
        std::size_t low = last_channel;
        std::size_t high = 0;
        for (std::size_t at = 0; at < terms.size(); at += regrid_->basis.terms())
        {
            const auto find = regrid_->finder(&terms[at]);
            for (const double nm :
                 {std::max(*shortest, find.shortest()), std::min(*longest, find.longest())})
                if (const Bracket bracket = find(nm); !std::isnan(bracket.weight))
                {
                    low = std::min(low, bracket.channel);
                    high = std::max(high, std::min(bracket.channel + 1, last_channel));
                }
        }
        return low <= high ? Range{low, high - low + 1, 1} : Range{};
    }

    void interpolate_pixel(const double *terms, const T *spectrum, Range channels,
                           const std::vector<double> &wanted, std::size_t *hint, T *results) const
    {
        const auto missing = static_cast<T>(info().missing_value());
        const auto interpolate = [&](const auto &find)
        {
            for (const double nm : wanted)
            {
                const Bracket bracket = find(nm, *hint++);
                const std::size_t at = bracket.channel - channels.start;
                if (bracket.weight > 0 && at < channels.count - 1)
                    *results++ = blend_(spectrum[at], spectrum[at + 1], bracket.weight);
                else if (bracket.weight == 0 && at < channels.count)
                    *results++ = spectrum[at];
                else
                    *results++ = missing;
            }
        };
        const ChebyshevBasis &basis = regrid_->basis;
        if (wanted.size() * 16 < basis.channels())
            return interpolate(regrid_->finder(terms));
        // For many wavelengths, one vectorised pass over the pixel's channels is quicker.
        const Buffer<float> own(basis.channels());
        basis.series(terms, {0, own.size(), 1}, own.data());
        interpolate(BracketFinder([nm = own.data()](std::size_t k) -> double { return nm[k]; },
                                  own.size()));
    }

    ArrayPtr source_;
    std::shared_ptr<const Regrid> regrid_;
    Blend blend_;
};

ArrayPtr interpolated(const ArrayPtr &source, const std::shared_ptr<const Regrid> &regrid,
                      const Dimension &spectral)
{
    ArrayInfo info = source->info();
    const std::size_t channels = info.dimensions[2].size;
    info.dimensions[2] = spectral;
    info.nodata = info.missing_value();
    // A piece takes the same share of the spectrum as the source's.
    info.block[2] = ceil_div(info.block[2] * spectral.size, channels);
    info.piece[2] = ceil_div(info.piece[2] * spectral.size, channels);
    info.piece = shrink_to(info.piece, kLargestSourceRead);

    const auto make = [&](auto zero, auto blend) -> ArrayPtr
    {
        return std::make_shared<InterpolatedArray<decltype(zero), decltype(blend)>>(info, source,
                                                                                    regrid, blend);
    };
    if (info.combine == Combine::BitwiseOr)
        return make(std::int8_t{},
                    [fill = source->info().nodata](std::int8_t a, std::int8_t b, double) {
                        return static_cast<std::int8_t>(a == fill ? a : b == fill ? b : a | b);
                    });
    if (info.combine == Combine::Quadrature)
        return make(float{},
                    [](double a, double b, double weight)
                    {
                        a *= 1 - weight;
                        b *= weight;
                        return static_cast<float>(std::sqrt(a * a + b * b));
                    });
    return make(float{}, [](double a, double b, double weight)
                { return static_cast<float>((1 - weight) * a + weight * b); });
}

} // namespace

ArraySet interpolate_to(ArraySet swath, const std::vector<double> &wavelengths)
{
    ArrayInfo coordinate = swath.require("wavelength")->info();
    const ArrayPtr coefficients = std::exchange(swath.wavelength_coefficients, nullptr);
    const auto regrid = std::make_shared<const Regrid>(Regrid{
        coefficients,
        ChebyshevBasis(coefficients->info().dimensions[2].size, coordinate.dimensions[2].size),
        wavelengths});

    const Dimension spectral{Axis::Spectral, "wavelength", wavelengths.size()};
    coordinate.type = Type::Float64;
    coordinate.dimensions = {spectral};
    coordinate.nodata.reset();
    swath.put(array_of(coordinate, wavelengths));
    for (const char *name : {"wavelength_uncertainty", "spectral_channel"})
        swath.leave_out(name, "WAVELENGTHS replaces the file's channels");

    for (ArrayPtr &array : swath.arrays)
        if (array->info().has(Axis::Spectral) && !array->info().is_coordinate())
            array = interpolated(array, regrid, spectral);
    swath.cache_key += "/at";
    for (const double nm : wavelengths)
        swath.cache_key += " " + format_number(nm);
    return swath;
}

} // namespace s5l1b
