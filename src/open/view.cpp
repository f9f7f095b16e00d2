#include "open/view.h"

#include "base/text.h"

namespace s5l1b
{

ArrayPtr View::variable() const
{
    if (!options.variable)
        return arrays.require(Role::Measurement);
    for (const ArrayPtr &array : arrays.all(Role::Stored))
        if (!arrays.find(*options.variable) && to_lower(array->info().name) == options.variable)
            return array;
    return arrays.require(*options.variable);
}

DatasetName View::name_of(Role role) const
{
    DatasetName name{full_name.path, {{"BAND", band}, {"VARIABLE", swath.name_of(role)}}};
    for (const OptionSpec &spec : option_table())
        if (spec.stage == Stage::CutOut && options.given.count(spec.name) > 0)
            name.options[spec.name] = options.given.at(spec.name);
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
