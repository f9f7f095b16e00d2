#include "open/view.h"

#include "base/error.h"

namespace s5l1b
{

void View::depend_on(const std::string &file, const CacheKey &contents)
{
    if (std::ranges::count(files, file) == 0)
        files.push_back(file);
    key_of_files = key_of_files.with(contents);
}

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
    const Buffer<double> centres = coordinate->doubles(whole(coordinate->info().shape()));
    return {centres.begin(), centres.end()};
}

} // namespace s5l1b
