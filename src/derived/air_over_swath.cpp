#include "derived/air_over_swath.h"

#include "derived/irradiance.h"
#include "derived/surface_pressure.h"

namespace s5l1b
{

Declaration AirOverSwath::declaration_of(const std::string &name, const std::string &description,
                                         bool is_noise, Declaration::Recipe recipe)
{
    const Estimate &kind =
        *std::ranges::find(kValueAndUncertainties,
                           is_noise ? Role::RandomUncertainty : Role::Measurement, &Estimate::role);
    Declaration declared{kind.info_of(name, "1", description.c_str()),
                         {"reflectance", Role::SolarZenith, Role::SensorZenith,
                          "relative_azimuth_angle", "surface_pressure"},
                         [recipe = std::move(recipe)](ArrayInfo info, const Inputs &inputs)
                         {
                             const Attributes &of_pressure = inputs.arrays[4]->info().attributes;
                             info.attributes.push_back(
                                 *find_attribute(of_pressure, kElevationSource));
                             return recipe(std::move(info), inputs);
                         }};
    declared.info.role = is_noise ? Role::Derived : Role::Retrieved;
    if (is_noise)
        declared.needs.emplace_back(std::string("reflectance") + kind.suffix);
    return declared;
}

AirOverSwath::AirOverSwath(const Inputs &inputs)
{
    std::copy_n(inputs.arrays.begin() + 1, arrays_.size(), arrays_.begin());
}

std::vector<ClearAir> AirOverSwath::read(const Window &window, const ReadContext &context) const
{
    const auto values = [&](std::size_t number) {
        return arrays_.at(number)->values<float>({window[0], window[1]}, context);
    };
    const Buffer<float> sun = values(0);
    const Buffer<float> sensor = values(1);
    const Buffer<float> azimuth = values(2);
    const Buffer<float> pressure = values(3);
    std::vector<ClearAir> air;
    air.reserve(sun.size());
    for (std::size_t pixel = 0; pixel < sun.size(); ++pixel)
        air.emplace_back(sun[pixel], sensor[pixel], azimuth[pixel], pressure[pixel]);
    return air;
}

} // namespace s5l1b
