#include "open/pipeline.h"
#include "support/fixtures.h"
#include "support/granule_image.h"
#include "support/host.h"

#include <cmath>

namespace s5l1b::test
{
namespace
{

class Pipeline : public ::testing::Test
{
  protected:
    ArraySet open(const OptionTexts &options) const
    {
        return open_views("granule", {{{"granule", std::nullopt}}}, Options::parse(options),
                          host_of(image.bytes()), Purpose::Arrays)[0]
            .arrays;
    }

    std::vector<double> spectrum(const OptionTexts &options, const std::string &name,
                                 std::size_t scanline, std::size_t pixel) const
    {
        const ArrayPtr array = open(options).require(name);
        return values_of(*array,
                         {{scanline, 1, 1}, {pixel, 1, 1}, {0, array->info().shape()[2], 1}});
    }

    GranuleImage image;
};

TEST_F(Pipeline, InterpolatesInEachPixelsOwnWavelengths)
{
    const OptionTexts options{{"WAVELENGTHS", "400,415,442"}};
    EXPECT_TRUE(same(spectrum(options, "photon_radiance", 1, 0), {100, 101.5, NAN}));
    EXPECT_TRUE(same(spectrum(options, "photon_radiance", 1, 2), {NAN, 121.3F, 124}));
}

TEST_F(Pipeline, WavelengthsMayFall)
{
    image["calibrated_wavelength_coefficients"].values[1] = -20;
    EXPECT_TRUE(
        same(spectrum({{"WAVELENGTHS", "400,415,440"}}, "photon_radiance", 0, 0), {4, 2.5, 0}));
}

TEST_F(Pipeline, UncertaintiesAndFlagsCombineByTheirRules)
{
    image["radiance"].values[1] = 6;
    image["radiance"].values[2] = 8;
    image["radiance_error"].values.assign(60, 0);
    image["radiance_noise"].values.assign(60, 0);
    std::vector<double> &flags = image["spectral_channel_quality"].values;
    flags[1] = 1;
    flags[2] = 4;
    flags[4] = 255;
    const OptionTexts options{{"WAVELENGTHS", "415,410,435"}};
    EXPECT_EQ(spectrum(options, "photon_radiance_uncertainty_systematic", 0, 0)[0], 7);
    EXPECT_EQ(spectrum(options, "photon_radiance_uncertainty_random", 0, 0)[0], 5);
    EXPECT_TRUE(same(spectrum(options, "photon_radiance_validity", 0, 0), {5, 1, -1}));
}

TEST_F(Pipeline, MasksBeforeInterpolating)
{
    image["spectral_channel_quality"].values[1] = 2;
    image["spectral_channel_quality"].values[3] = 1;
    const OptionTexts options{{"MASK", "photon_radiance_validity:2"},
                              {"WAVELENGTHS", "400,405,420,425"}};
    EXPECT_TRUE(same(spectrum(options, "photon_radiance", 0, 0), {0, NAN, 2, 2.5}));
}

TEST_F(Pipeline, MasksWholePixels)
{
    image["spectral_calibration_quality"].values[1] = 65535;
    const ArrayPtr radiance =
        open({{"MASK", "wavelength_validity:0"}, {"MAX_SZA", "10"}}).require("photon_radiance");
    EXPECT_TRUE(
        same(values_of(*radiance, {{0, 2, 1}, {0, 3, 1}, {4, 1, 1}}), {4, NAN, 24, 104, NAN, NAN}));
}

TEST_F(Pipeline, HarpFlattensScanlineFirst)
{
    const ArrayPtr radiance = open({{"LAYOUT", "harp"}}).require("photon_radiance");
    EXPECT_EQ(radiance->info().shape(), (Shape{12, 5}));
    EXPECT_TRUE(same(values_of(*radiance, {{2, 5, 1}, {1, 1, 1}}), {21, 101, 111, 121, 201}));
}

TEST_F(Pipeline, AWavelengthOutsideTheBandIsAnError)
{
    EXPECT_TRUE(has(error_of(
                        [&] {
                            open({{"WAVELENGTHS", "443"}});
                        }),
                    "443 nm is in no band; the file has band 2 (400.00 to 442.00 nm)"));
}

TEST_F(Pipeline, AnyWindowOfAnyArrayIsASliceOfTheWhole)
{
    image["spectral_channel_quality"].values[17] = 1;
    unsigned seed = 0;
    for (const char *layout : {"swath", "harp"})
        for (OptionTexts options :
             {OptionTexts{{"LAMBDA", "auto"}},
              OptionTexts{{"MASK", "all"}, {"WAVELENGTHS", "441,400:440:1.7"}}})
        {
            options["LAYOUT"] = layout;
            const ArraySet set = open(options);
            for (const ArrayPtr &array : set.arrays())
                expect_windows_match_whole(*array, ++seed, 60);
            expect_windows_match_whole(*set.require("photon_radiance"), ++seed, 500);
        }
}

} // namespace
} // namespace s5l1b::test
