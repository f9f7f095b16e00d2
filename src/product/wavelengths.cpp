#include "array/views.h"
#include "base/text.h"
#include "product/formula.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kLargestWavelengthBlock = 1 << 20;

/// `source` with the name of a calibration for any "*" in its path.
StoredAt calibrated_as(Lambda lambda, StoredAt source)
{
    if (const std::size_t star = source.path.find('*'); star != std::string::npos)
        source.path.replace(star, 1, lambda == Lambda::Nominal ? "nominal" : "calibrated");
    return source;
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
ArrayPtr with_fallback(const ArrayPtr &deciding, const ArrayPtr &preferred,
                       const ArrayPtr &fallback)
{
    ArrayInfo info = preferred->info();
    Dimension &last = info.dimensions.back();
    last.size = std::max(last.size, fallback->info().dimensions.back().size);
    Shape block = info.block;
    block.back() = last.size;
    info.set_block(block);
    // One missing term spoils a polynomial, but a table may lack some channels.
    const bool needs_all = last.axis == Axis::Term;
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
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
    };
    return computed_array(std::move(info), compute);
}

/// `source` in the calibration that the band is opened with, in nm.
template <class T>
ArrayPtr in_calibration(BandInProgress &band, ArrayInfo info, const StoredAt &source)
{
    const StoredAt &wavelengths = band.layout.wavelengths;
    info.type = std::is_same_v<T, float> ? Type::Float32 : Type::Float64;
    const auto open = [&](Lambda lambda, const StoredAt &pattern)
    {
        ArrayPtr array = stored_values(band, info, calibrated_as(lambda, pattern));
        const std::string what =
            source.axes == kPerTerm ? "wavelength coefficients" : "wavelengths";
        if (const std::string &unit = array->info().unit; unit != info.unit)
            band.set.warn("the " + what + " have the unknown unit '" + unit +
                          "', which is taken for nm");
        return array;
    };
    if (band.lambda != Lambda::Auto)
        return open(band.lambda, source);
    if (!band.group.find(calibrated_as(Lambda::Calibrated, wavelengths)))
        return open(Lambda::Nominal, source);
    if (!band.group.find(calibrated_as(Lambda::Nominal, wavelengths)))
        return open(Lambda::Calibrated, source);
    return with_fallback<T>(open(Lambda::Calibrated, wavelengths), open(Lambda::Calibrated, source),
                            open(Lambda::Nominal, source));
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
Dimension all_channels(BandInProgress &band)
{
    const auto refuse_if = [](bool is_cut, const std::string &sign)
    {
        if (is_cut)
            throw Absent(sign + ", and the wavelength polynomial spans all channels of the band; "
                                "cut the original file with WAVELENGTH_RANGE instead");
    };
    const ArrayPtr numbering = band.group.numbering(band.layout.channel_numbers, Axis::Spectral);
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

ArrayPtr from_series(BandInProgress &band, ArrayInfo info, const StoredAt &source)
{
    const ArrayPtr terms = in_calibration<double>(band, info, source);
    const Dimension channels = all_channels(band);
    const bool is_error = info.role == Role::WavelengthUncertainty;
    if (!is_error)
        set_spectral_axis(band, SpectralAxis::of_polynomial(terms, channels));

    info.dimensions = terms->info().dimensions;
    ChebyshevBasis basis(info.dimensions[2].size, channels.size);
    info.dimensions[2] = channels;
    info.set_block(shrink_to({1, info.dimensions[1].size, channels.size}, kLargestWavelengthBlock));
    auto compute = [terms, basis = std::move(basis), is_error](const Window &window, void *values,
                                                               const ReadContext &context)
    {
        const Buffer<double> rows = rows_of<double>(*terms, window, context);
        auto *results = static_cast<float *>(values);
        for (std::size_t i = 0; i < rows.size(); i += basis.terms(), results += window[2].count)
            if (is_error)
                basis.root_sum_square(&rows[i], window[2], results);
            else
                basis.series(&rows[i], window[2], results);
    };
    return computed_array(std::move(info), std::move(compute));
}

ArrayPtr from_table(BandInProgress &band, const ArrayInfo &info, const StoredAt &source)
{
    // Every scanline reads it again.
    const ArrayPtr table = remembered(in_calibration<float>(band, info, source), band.set.cache,
                                      band.set.key.with(info.name));
    if (info.role == Role::Wavelength)
        set_spectral_axis(band,
                          SpectralAxis::of_table(table, band.group.dimension(Axis::Scanline)));
    ArrayInfo labelled = table->info();
    labelled.unit = info.unit;
    return broadcast(relabelled(table, std::move(labelled)), band.group.dimensions(kPerSample));
}

} // namespace

void BandInProgress::prepare(const StoredAt &source)
{
    if (source.path.empty())
        return;
    group.find(calibrated_as(lambda, source));
    if (lambda == Lambda::Auto)
        group.find(calibrated_as(Lambda::Nominal, source));
}

ArrayPtr wavelengths_of(BandInProgress &band, const ArrayInfo &info, const StoredAt &source)
{
    return source.axes == kPerTerm ? from_series(band, info, source)
                                   : from_table(band, info, source);
}

} // namespace s5l1b
