#include "array/views.h"
#include "base/text.h"
#include "product/formula.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kLargestWavelengthBlock = 1 << 20;

std::string path_for(std::string pattern, Lambda lambda)
{
    return pattern.replace(pattern.find('*'), 1,
                           lambda == Lambda::Nominal ? "nominal" : "calibrated");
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

/// The variable with this `suffix`, in the calibration that the band is opened with, in nm.
template <class T>
ArrayPtr in_calibration(BandInProgress &band, ArrayInfo info, const StoredWavelengths &stored,
                        const std::string &suffix)
{
    const Axes &axes = stored.axes;
    info.type = std::is_same_v<T, float> ? Type::Float32 : Type::Float64;
    const auto open = [&](Lambda lambda, const std::string &ending)
    {
        ArrayPtr array =
            stored_values(band.group, info, path_for(stored.path, lambda) + ending, axes);
        if (array->info().unit != info.unit)
            band.set.warn(
                std::string(axes == kPerTerm ? "the wavelength coefficients" : "the wavelengths") +
                " have the unknown unit '" + array->info().unit + "', which is taken for nm");
        return array;
    };
    const auto exists = [&](Lambda lambda)
    { return band.group.find(path_for(stored.path, lambda), axes) != nullptr; };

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

ArrayPtr from_series(BandInProgress &band, ArrayInfo info, const StoredWavelengths &stored,
                     const std::string &suffix)
{
    const ArrayPtr terms = in_calibration<double>(band, info, stored, suffix);
    const Dimension channels = all_channels(band, stored.channel_numbers);
    if (suffix.empty())
        set_spectral_axis(band, SpectralAxis::of_polynomial(terms, channels));

    info.dimensions = terms->info().dimensions;
    ChebyshevBasis basis(info.dimensions[2].size, channels.size);
    info.dimensions[2] = channels;
    info.set_block(shrink_to({1, info.dimensions[1].size, channels.size}, kLargestWavelengthBlock));
    auto compute = [terms, basis = std::move(basis), is_error = !suffix.empty()](
                       const Window &window, void *values, const ReadContext &context)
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

ArrayPtr from_table(BandInProgress &band, const ArrayInfo &info, const StoredWavelengths &stored,
                    const std::string &suffix)
{
    // Every scanline reads it again.
    const ArrayPtr table = remembered(in_calibration<float>(band, info, stored, suffix),
                                      band.set.cache, band.set.key.with(info.name));
    if (suffix.empty())
        set_spectral_axis(band,
                          SpectralAxis::of_table(table, band.group.dimension(Axis::Scanline)));
    ArrayInfo labelled = table->info();
    labelled.unit = info.unit;
    return broadcast(relabelled(table, std::move(labelled)), band.group.dimensions(kPerSample));
}

} // namespace

Formula wavelengths_of(const StoredWavelengths &stored, bool is_uncertainty)
{
    const std::string suffix = is_uncertainty ? "_error" : "";
    const auto prepare = [=](BandInProgress &band)
    {
        band.group.find(path_for(stored.path, band.lambda) + suffix, stored.axes);
        if (band.lambda == Lambda::Auto)
            band.group.find(path_for(stored.path, Lambda::Nominal) + suffix, stored.axes);
    };
    const auto make = [=](BandInProgress &band, const ArrayInfo &info)
    {
        return stored.axes == kPerTerm ? from_series(band, info, stored, suffix)
                                       : from_table(band, info, stored, suffix);
    };
    return {prepare, make};
}

} // namespace s5l1b
