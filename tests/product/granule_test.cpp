#include "product/granule.h"
#include "support/fixtures.h"
#include "support/granule_image.h"

#include <algorithm>
#include <cmath>

namespace s5l1b::test
{
namespace
{

constexpr double kFill = 9.969209968386869e36;

class Band : public ::testing::Test
{
  protected:
    ArraySet open(Lambda lambda = Lambda::Calibrated) const
    {
        return image.open().open_band("2", lambda);
    }

    /// The spectrum of the first scanline's pixel.
    std::vector<double> spectrum(const std::string &name, std::size_t pixel,
                                 Lambda lambda = Lambda::Calibrated) const
    {
        return values_of(*open(lambda).require(name), {{}, {pixel, 1, 1}, {0, 5, 1}});
    }

    GranuleImage image;
};

TEST_F(Band, ScalarsAndRepeatedValues)
{
    const ArraySet band = open();
    const Window corner{{2, 2, 1}, {1, 2, 1}};
    EXPECT_TRUE(same(values_of(*band.require("orbit_index")), {4321}));
    EXPECT_TRUE(same(values_of(*band.require("datetime_length")), {0.5}));
    EXPECT_TRUE(
        same(values_of(*band.require("datetime"), corner), {172801, 172801, 172801.5, 172801.5}));
    EXPECT_TRUE(same(values_of(*band.require("sensor_altitude"), corner), {802, 802, 803, 803}));
    EXPECT_TRUE(same(values_of(*band.require("index"), corner), {7, 8, 10, 11}));
}

TEST_F(Band, UncertaintiesDecodeTheirCodes)
{
    image["radiance"].values.assign(60, -8);
    image["radiance"].values[4] = kFill;
    const std::array codes{-127, -120, 0, 20, 20};
    std::copy(codes.begin(), codes.end(), image["radiance_noise"].values.begin());
    const std::vector<double> noise = spectrum("photon_radiance_uncertainty_random", 0);
    EXPECT_TRUE(std::isnan(noise[0]));
    EXPECT_FLOAT_EQ(noise[1], 8 * 403.4287934927351);
    EXPECT_EQ(noise[2], 8);
    EXPECT_FLOAT_EQ(noise[3], 8 / 2.718281828459045);
    EXPECT_TRUE(std::isnan(noise[4]));
}

TEST_F(Band, WavelengthsAreAChebyshevSeries)
{
    // At x = -1, -1/2, 0, 1/2, 1: T2 = 1, -1/2, -1, -1/2, 1 and T3 = -1, 1, 0, -1, 1.
    const std::array terms{400, 20, 2, 1};
    std::copy(terms.begin(), terms.end(),
              image["calibrated_wavelength_coefficients"].values.begin());
    EXPECT_TRUE(same(spectrum("wavelength", 0), {381, 390, 398, 408, 423}));
    const double side = std::sqrt(2.5F);
    EXPECT_TRUE(same(spectrum("wavelength_uncertainty", 0), {2, side, std::sqrt(2.0F), side, 2}));
}

TEST_F(Band, AutoTakesNominalWhereCalibratedIsFill)
{
    image["calibrated_wavelength_coefficients"].values[3] = kFill;
    EXPECT_TRUE(std::isnan(spectrum("wavelength", 0)[2]));
    EXPECT_TRUE(same(spectrum("wavelength", 0, Lambda::Auto), {401, 411, 421, 431, 441}));
    EXPECT_EQ(spectrum("wavelength_uncertainty", 0, Lambda::Auto)[0], 4);
    EXPECT_TRUE(same(spectrum("wavelength", 2, Lambda::Auto), {402, 412, 422, 432, 442}));
    EXPECT_EQ(spectrum("wavelength_uncertainty", 2, Lambda::Auto)[0], 2);
}

TEST_F(Band, FlagsKeepTheirBits)
{
    image["spectral_channel_quality"].values[1] = 128;
    image["measurement_quality"].values[0] = 32768;
    EXPECT_TRUE(same(spectrum("photon_radiance_validity", 0), {0, -128, 0, 0, 0}));
    const ArrayPtr validity = open().require("validity");
    EXPECT_EQ(values_of(*validity)[2], -32768);
    EXPECT_EQ(validity->info().nodata, -1);
}

TEST_F(Band, PackedValuesAreUnpackedAndRangeChecked)
{
    image["radiance"].type = Type::Int16;
    image["radiance"].attributes = {Attribute::of_numbers("scale_factor", Type::Float32, {0.5}),
                                    Attribute::of_numbers("add_offset", Type::Float32, {1}),
                                    Attribute::of_numbers("missing_value", Type::Int16, {11}),
                                    Attribute::of_numbers("valid_max", Type::Int16, {13})};
    EXPECT_TRUE(same(spectrum("photon_radiance", 1), {6, NAN, 7, 7.5, NAN}));
}

TEST_F(Band, UnwrittenChunksAreNaN)
{
    image["radiance"].values.clear();
    EXPECT_TRUE(same(spectrum("photon_radiance", 0), std::vector<double>(5, NAN)));
}

TEST_F(Band, AAbsentIsNamed)
{
    image.variables.erase("observation_data/radiance_noise");
    EXPECT_TRUE(has(error_of([&] { open().require("photon_radiance_uncertainty_random"); }),
                    "/data/band2/observation_data/radiance_noise"));
}

TEST_F(Band, ShapesMustAgree)
{
    image["solar_zenith_angle"].shape = {3, 4};
    EXPECT_TRUE(
        has(error_of([&] { open().arrays(); }), "solar_zenith_angle: it has 3 scanlines, but"));
}

TEST_F(Band, AnySoundBoundsGiveTheCorners)
{
    const GranuleImage::Variable sound{Type::Float32, {4, 3, 4}, {}, {}};
    const GranuleImage::Variable broken{Type::Float32, {4, 3, 5}, {}, {}};
    image.variables["geolocation_data/latitude_bounds"] = broken;
    image.variables["geolocation_data/longitude_bounds"] = sound;
    EXPECT_TRUE(has(error_of([&] { open().require("latitude_bounds"); }), "it has 5 corners"));
    EXPECT_TRUE(same(values_of(*open().require("corner")), {0, 1, 2, 3}));

    image.variables["geolocation_data/longitude_bounds"] = broken;
    EXPECT_EQ(open().find("corner"), nullptr);
}

TEST_F(Band, ATruncatedFileIsAnIncompleteDownload)
{
    const std::vector<std::byte> bytes = image.bytes();
    for (const std::size_t size :
         {std::size_t{0}, std::size_t{5}, std::size_t{40}, bytes.size() - 1})
    {
        const auto open_part = [&]
        {
            const File file(
                std::make_unique<MemorySource>(std::vector(bytes.data(), bytes.data() + size)));
        };
        EXPECT_TRUE(has(error_of(open_part), "download is incomplete")) << size;
    }
}

} // namespace
} // namespace s5l1b::test
