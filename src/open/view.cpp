#include "open/view.h"

#include "base/error.h"

namespace s5l1b
{
namespace
{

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

} // namespace

ArrayPtr View::variable() const
{
    if (!options.variable)
        return arrays.require(Role::Measurement);
    return in_context("VARIABLE", [&] { return arrays.require(*options.variable); });
}

DatasetName View::name_of(const std::string &variable) const
{
    DatasetName name{full_name.path, {{"BAND", band}, {"VARIABLE", variable}}};
    for (const OptionSpec &spec : option_table())
        if (spec.stage <= Stage::CutOut && options.given.contains(spec.name) &&
            spec.name != std::string_view("LAMBDA"))
            name.options.emplace(spec.name, full_name.options.at(spec.name));
    return name;
}

std::vector<double> View::central_wavelengths() const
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

} // namespace s5l1b
