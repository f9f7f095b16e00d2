#include "product/wavelengths.h"

#include "array/views.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

constexpr const char *kErrorSuffix = "_error";
constexpr std::size_t kLargestWavelengthBlock = 1 << 20;

std::string path_for(std::string pattern, Lambda lambda)
{
    return pattern.replace(pattern.find('*'), 1,
                           lambda == Lambda::Nominal ? "nominal" : "calibrated");
}

auto opening_calibrations(const std::string &pattern, const Axes &axes)
{
    return [=](BandInProgress &band)
    {
        band.group.find(path_for(pattern, band.lambda), axes);
        if (band.lambda == Lambda::Auto)
            band.group.find(path_for(pattern, Lambda::Nominal), axes);
    };
}

/// The whole last axis of the pixels in `window`.
template <class T>
Buffer<T> rows_of(const Array &array, Window window, const ReadContext &context)
{
    window.back() = {0, array.info().dimensions.back().size};
    return array.values<T>(window, context);
}

/// Each pixel's values from `preferred`, or from `fallback` if `deciding` has no calibration for
/// it.
template <class T>
ArrayPtr with_fallback(ArrayPtr deciding, ArrayPtr preferred, ArrayPtr fallback)
{
    ArrayInfo info = preferred->info();
    Dimension &last = info.dimensions.back();
    last.size = std::max(last.size, fallback->info().dimensions.back().size);
    Shape block = info.block;
    block.back() = last.size;
    info.set_block(block);
    // One missing term spoils a polynomial, but a table may lack some channels.
    const bool needs_all = last.axis == Axis::Term;
    return computed_array(
        std::move(info),
        [deciding = std::move(deciding), preferred = std::move(preferred),
         fallback = std::move(fallback),
         needs_all](const Window &window, void *values, const ReadContext &context)
        {
            const Range &wanted = window.back();
            const std::size_t pixels = element_count(window) / wanted.count;
            const Buffer<T> decisive = rows_of<T>(*deciding, window, context);
            const Buffer<T> first = rows_of<T>(*preferred, window, context);
            const Buffer<T> second = rows_of<T>(*fallback, window, context);
            const auto checked = static_cast<std::ptrdiff_t>(decisive.size() / pixels);
            auto *result = static_cast<T *>(values);
            const T *own = decisive.data();
            for (std::size_t pixel = 0; pixel < pixels; ++pixel, own += checked)
            {
                const std::ptrdiff_t missing =
                    std::count_if(own, own + checked, [](T value) { return std::isnan(value); });
                const Buffer<T> &chosen = missing >= (needs_all ? 1 : checked) ? second : first;
                const std::size_t length = chosen.size() / pixels;
                for (std::size_t i = 0; i < wanted.count; ++i)
                    *result++ = wanted.at(i) < length ? chosen[pixel * length + wanted.at(i)] : 0;
            }
        });
}

/// The variable at `pattern` + `suffix` in the calibration that the band is opened with, in nm.
template <class T>
ArrayPtr in_calibration(BandInProgress &band, ArrayInfo info, const std::string &pattern,
                        const std::string &suffix, const Axes &axes)
{
    info.type = std::is_same_v<T, float> ? Type::Float32 : Type::Float64;
    const auto open = [&](Lambda lambda, const std::string &ending)
    {
        ArrayPtr array = stored_values(band.group, info, path_for(pattern, lambda) + ending, axes);
        if (array->info().unit != info.unit)
            band.set.warn(
                std::string(axes == kPerTerm ? "the wavelength coefficients" : "the wavelengths") +
                " have the unknown unit '" + array->info().unit + "', which is taken for nm");
        return array;
    };
    const auto exists = [&](Lambda lambda)
    { return band.group.find(path_for(pattern, lambda), axes) != nullptr; };

    if (band.lambda != Lambda::Auto)
        return open(band.lambda, suffix);
    if (!exists(Lambda::Calibrated))
        return open(Lambda::Nominal, suffix);
    if (!exists(Lambda::Nominal))
        return open(Lambda::Calibrated, suffix);
    return with_fallback<T>(open(Lambda::Calibrated, ""), open(Lambda::Calibrated, suffix),
                            open(Lambda::Nominal, suffix));
}

/// Whether the history has NCO's "-d spectral_channel,0,99", in any spelling of that option.
bool was_cut_by_nco(const Attribute &attribute)
{
    if (to_lower(attribute.name) != "history")
        return false;
    std::string history = join(attribute.texts, " ");
    std::erase_if(history, [](char letter) { return letter == ' ' || letter == '='; });
    const auto has = [&](const char *option) {
        return history.find(option + dimension_names(Axis::Spectral)[0] + ",") != std::string::npos;
    };
    return has("-d") || has("-dmn") || has("-dimension");
}

/// A polynomial spans the band's channels, so it is wrong for a subset of them.
Dimension all_channels(BandInProgress &band, const std::vector<std::string> &number_paths)
{
    const auto refuse_if = [](bool is_cut, const std::string &sign)
    {
        if (is_cut)
            throw Absent(sign + ", and the wavelength polynomial spans all channels of the band; "
                                "cut the original file with WAVELENGTH_RANGE instead");
    };
    const ArrayPtr numbering = band.group.numbering(number_paths, Axis::Spectral);
    Dimension channels = band.group.dimension(Axis::Spectral);
    refuse_if(channels.size == 1, "the file has one spectral channel");
    refuse_if(std::ranges::any_of(band.set.attributes, was_cut_by_nco),
              "the file's history says that its channels were cut");
    if (!numbering)
        return channels;

    const std::string &path = numbering->info().name;
    const Buffer<double> numbers = numbering->values<double>({{0, channels.size}});
    if (std::all_of(numbers.begin(), numbers.end(), [](double k) { return std::isnan(k); }))
        return channels;
    const auto is_gap = [](double before, double after) { return after != before + 1; };
    refuse_if(std::adjacent_find(numbers.begin(), numbers.end(), is_gap) != numbers.end(),
              path + " has gaps, so the channels were cut");
    refuse_if(numbers[0] > 1, path + " starts above 1, so the channels were cut");
    return channels;
}

void set_spectral_axis(BandInProgress &band, SpectralAxis axis)
{
    try
    {
        if (axis.central().empty())
            band.set.warn(
                std::string("the wavelengths are all fill") +
                (band.lambda == Lambda::Auto ? "" : "; LAMBDA=auto uses those that the file has"));
    }
    catch (const Error &)
    {
        // A damaged chunk fails the reads that need it, and no others.
    }
    band.set.spectral_axis = std::move(axis);
}

using Evaluate = void (ChebyshevBasis::*)(const double *, const Range &, float *) const;

ArrayPtr evaluated(ArrayInfo info, ArrayPtr terms, const Dimension &channels, Evaluate evaluate)
{
    info.dimensions = terms->info().dimensions;
    ChebyshevBasis basis(info.dimensions[2].size, channels.size);
    info.dimensions[2] = channels;
    info.set_block(shrink_to({1, info.dimensions[1].size, channels.size}, kLargestWavelengthBlock));
    return computed_array(
        std::move(info),
        [terms = std::move(terms), basis = std::move(basis),
         evaluate](const Window &window, void *values, const ReadContext &context)
        {
            const Buffer<double> rows = rows_of<double>(*terms, window, context);
            for (std::size_t pixel = 0; pixel < window[0].count * window[1].count; ++pixel)
                (basis.*evaluate)(&rows[pixel * basis.terms()], window[2],
                                  static_cast<float *>(values) + pixel * window[2].count);
        });
}

/// (pixel, channel). Every scanline reads it again, so it is remembered.
ArrayPtr table_of(BandInProgress &band, const ArrayInfo &info, const std::string &pattern,
                  const std::string &suffix)
{
    return remembered(in_calibration<float>(band, info, pattern, suffix, kPerRowAndChannel),
                      band.set.cache, band.set.key.with(info.name));
}

ArrayPtr over_scanlines(BandInProgress &band, const ArrayInfo &info, const ArrayPtr &table)
{
    ArrayInfo labelled = table->info();
    labelled.unit = info.unit;
    return broadcast(relabelled(table, std::move(labelled)), band.group.dimensions(kPerSample));
}

} // namespace

Formula polynomial(const std::string &terms, const std::vector<std::string> &channel_numbers)
{
    const auto make = [=](BandInProgress &band, ArrayInfo info)
    {
        const ArrayPtr values = in_calibration<double>(band, info, terms, "", kPerTerm);
        const Dimension channels = all_channels(band, channel_numbers);
        set_spectral_axis(band, SpectralAxis::of_polynomial(values, channels));
        return evaluated(std::move(info), values, channels, &ChebyshevBasis::series);
    };
    return {opening_calibrations(terms, kPerTerm), make};
}

Formula polynomial_error(const std::string &terms, const std::vector<std::string> &channel_numbers)
{
    const auto make = [=](BandInProgress &band, ArrayInfo info)
    {
        const ArrayPtr errors = in_calibration<double>(band, info, terms, kErrorSuffix, kPerTerm);
        return evaluated(std::move(info), errors, all_channels(band, channel_numbers),
                         &ChebyshevBasis::root_sum_square);
    };
    return {opening_calibrations(terms + kErrorSuffix, kPerTerm), make};
}

Formula tabulated(const std::string &table)
{
    const auto make = [=](BandInProgress &band, const ArrayInfo &info)
    {
        const ArrayPtr values = table_of(band, info, table, "");
        set_spectral_axis(band,
                          SpectralAxis::of_table(values, band.group.dimension(Axis::Scanline)));
        return over_scanlines(band, info, values);
    };
    return {opening_calibrations(table, kPerRowAndChannel), make};
}

Formula tabulated_error(const std::string &table)
{
    const auto make = [=](BandInProgress &band, const ArrayInfo &info)
    { return over_scanlines(band, info, table_of(band, info, table, kErrorSuffix)); };
    return {opening_calibrations(table + kErrorSuffix, kPerRowAndChannel), make};
}

} // namespace s5l1b
