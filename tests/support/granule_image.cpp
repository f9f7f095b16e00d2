#include "support/granule_image.h"

#include "base/text.h"
#include "storage/hdf5/values.h"
#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

using hdf5::check;
using hdf5::Handle;

constexpr const char *kWrite = "write the test file";

Handle space_of(const Shape &shape)
{
    const std::vector<hsize_t> sizes(shape.begin(), shape.end());
    return {H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr), kWrite};
}

void write_attribute(hid_t object, const Attribute &attribute)
{
    const bool is_text = attribute.is_text();
    const Handle type(H5Tcopy(is_text ? H5T_C_S1 : hdf5::native_type(attribute.type)), kWrite);
    if (is_text)
        check(H5Tset_size(type, attribute.texts[0].size()), kWrite);
    const Handle created(H5Acreate2(object, attribute.name.c_str(), type,
                                    space_of({is_text ? 1 : attribute.numbers().size()}),
                                    H5P_DEFAULT, H5P_DEFAULT),
                         kWrite);
    const void *const data =
        is_text ? static_cast<const void *>(attribute.texts[0].data()) : attribute.bytes.data();
    check(H5Awrite(created, type, data), kWrite);
}

void write_variable(hid_t file, const std::string &path, const GranuleImage::Variable &variable)
{
    const Handle links(H5Pcreate(H5P_LINK_CREATE), kWrite);
    check(H5Pset_create_intermediate_group(links, 1), kWrite);
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE), kWrite);
    if (variable.shape.size() > 1)
    {
        const std::vector<hsize_t> ragged(variable.shape.size(), 2);
        check(H5Pset_chunk(creation, static_cast<int>(ragged.size()), ragged.data()), kWrite);
        check(H5Pset_shuffle(creation), kWrite);
        check(H5Pset_deflate(creation, 1), kWrite);
        check(H5Pset_fletcher32(creation), kWrite);
    }
    const Handle dataset(H5Dcreate2(file, path.c_str(), hdf5::native_type(variable.type),
                                    space_of(variable.shape), links, creation, H5P_DEFAULT),
                         kWrite);
    if (!variable.values.empty())
        check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                       variable.values.data()),
              kWrite);
    for (const Attribute &attribute : variable.attributes)
        write_attribute(dataset, attribute);
}

} // namespace

GranuleImage::GranuleImage()
{
    using Formula3 = std::function<double(double, double, std::size_t)>;
    const auto add =
        [&](const std::string &path, Type type, const Shape &shape, const Formula3 &formula)
    {
        Variable variable{type, shape, {}, {}};
        Shape sizes = shape;
        sizes.resize(3, 1);
        for (std::size_t s = 0; s < sizes[0]; ++s)
            for (std::size_t p = 0; p < sizes[1]; ++p)
                for (std::size_t c = 0; c < sizes[2]; ++c)
                    variable.values.push_back(
                        formula(static_cast<double>(s), static_cast<double>(p), c));
        if (type == Type::UInt8 || type == Type::UInt16)
            variable.attributes = {
                Attribute::of_numbers("_FillValue", type, {type == Type::UInt8 ? 255.0 : 65535.0})};
        variables[path] = variable;
    };
    const auto constant = [](double value) { return [=](auto...) { return value; }; };
    const auto linear = [](double centre) {
        return [=](double, double p, std::size_t i) {
            return i == 0 ? centre + p : i == 1 ? 20 : 0;
        };
    };
    const Shape cube{kScanlines, kPixels, kChannels};
    const Shape terms{kScanlines, kPixels, 4};
    const Shape pixels{kScanlines, kPixels};

    add("observation_data/radiance", Type::Float32, cube,
        [](double s, double p, std::size_t c)
        { return 100 * s + 10 * p + static_cast<double>(c); });
    add("observation_data/radiance_error", Type::Int8, cube, constant(20));
    add("observation_data/radiance_noise", Type::Int8, cube, constant(40));
    add("observation_data/spectral_channel_quality", Type::UInt8, cube, constant(0));
    add("observation_data/measurement_quality", Type::UInt16, {kScanlines}, constant(0));
    add("observation_data/time", Type::Float64, {}, constant(2));
    add("observation_data/delta_time", Type::Float64, {kScanlines},
        [](double s, auto...) { return s / 2; });
    add("geolocation_data/solar_zenith_angle", Type::Float32, pixels,
        [](double s, double p, auto) { return 10 * s + p; });
    add("geolocation_data/satellite_altitude", Type::Int32, {kScanlines},
        [](double s, auto...) { return 800 + s; });
    add("instrument_data/calibrated_wavelength_coefficients", Type::Float32, terms, linear(420));
    add("instrument_data/nominal_wavelength_coefficients", Type::Float32, terms, linear(421));
    add("instrument_data/calibrated_wavelength_coefficients_error", Type::Float32, terms,
        constant(1));
    add("instrument_data/nominal_wavelength_coefficients_error", Type::Float32, terms, constant(2));
    add("instrument_data/spectral_calibration_quality", Type::UInt16, pixels, constant(0));
}

GranuleImage::Variable &GranuleImage::operator[](const std::string &name)
{
    for (auto &[path, variable] : variables)
        if (path.ends_with("/" + name))
            return variable;
    throw std::out_of_range(name);
}

std::vector<std::byte> GranuleImage::bytes() const
{
    const Handle access(H5Pcreate(H5P_FILE_ACCESS), kWrite);
    check(H5Pset_fapl_core(access, 1 << 16, false), kWrite);
    const Handle file(H5Fcreate("image", H5F_ACC_TRUNC, H5P_DEFAULT, access), kWrite);
    write_attribute(file, Attribute::of_numbers("orbit_start", Type::Int32, {4321}));
    for (const auto &[path, variable] : variables)
        write_variable(file, "/data/band2/" + path, variable);
    check(H5Fflush(file, H5F_SCOPE_GLOBAL), kWrite);
    std::vector<std::byte> image(
        static_cast<std::size_t>(check(H5Fget_file_image(file, nullptr, 0), kWrite)));
    check(H5Fget_file_image(file, image.data(), image.size()), kWrite);
    return image;
}

Granule GranuleImage::open() const
{
    return Granule(File(std::make_unique<MemorySource>(bytes())));
}

} // namespace s5l1b::test
