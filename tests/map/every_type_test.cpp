#include "product/formula.h"
#include "spectral/resample.h"
#include "steps/mask.h"
#include "support/granule_image.h"
#include "support/swath.h"

#include <cmath>

// A row of any type, over a variable of any type, through all steps that touch its values.
namespace s5l1b::map_test
{
namespace
{

using test::GranuleImage;
using test::same;

constexpr std::array kTypes = {Type::Int8,    Type::UInt8,  Type::Int16, Type::UInt16,
                               Type::Int32,   Type::UInt32, Type::Int64, Type::UInt64,
                               Type::Float32, Type::Float64};
constexpr double kStoredFill = 99;

class EveryType : public ::testing::TestWithParam<Type>
{
  protected:
    /// The band, with a cube `extra` whose first two pixels are 1 2 4 fill 16 and 32 32 32 32 32.
    static ArraySet band_with(Type stored_type, Formula formula, Combine combine)
    {
        GranuleImage image;
        GranuleImage::Variable &extra = image.variables["extra"] = image["radiance"];
        extra.type = stored_type;
        extra.attributes = {Attribute::of_numbers("_FillValue", stored_type, {kStoredFill})};
        extra.values.assign(extra.values.size(), 32);
        const std::array<double, 5> first{1, 2, 4, kStoredFill, 16};
        std::copy(first.begin(), first.end(), extra.values.begin());
        image["spectral_channel_quality"].values[1] = 1;

        const Granule granule = image.open();
        BandInProgress band{{granule.file(), "/data/band2"},
                            Lambda::Calibrated,
                            {},
                            granule.open_band("2", Lambda::Calibrated)};
        ArrayInfo info = ArrayInfo::of("extra", GetParam(), "", "");
        info.combine = combine;
        info.role = combine == Combine::BitwiseOr ? Role::Quality : Role::Measurement;
        band.set.put(formula(band, info, {"extra", kPerSample}));
        return band.set;
    }

    /// With NaN for nodata.
    static std::vector<double> read(const ArraySet &set, const std::string &name,
                                    const Window &window)
    {
        const ArrayPtr array = set.require(name);
        std::vector<double> values = values_of(*array, window);
        for (double &value : values)
            if (value == static_cast<double>(array->info().missing_value()))
                value = kNaN;
        return values;
    }

    static std::vector<double> first_spectrum(const ArraySet &set,
                                              const std::string &name = "extra")
    {
        return read(set, name, {{}, {}, {0, set.require(name)->info().shape()[2]}});
    }

    /// The first channels of a cell that the first pixel fills by a quarter, and the next by half.
    static std::vector<double> mapped(ArraySet band, const std::string &name, Resampling resampling)
    {
        std::vector<Corners> footprints = lattice(10, -1, 1.0 / 64, 4, 3);
        footprints[0] = rectangle(0, 0, 1.0 / 256, 1.0 / 64);
        footprints[1] = rectangle(1.0 / 256, 0, 3.0 / 256, 1.0 / 64);
        for (const ArrayPtr &array : swath_of(footprints, 3).arrays())
            band.put(array);
        MapOptions options = options_for("EPSG:4326", 1.0 / 64, resampling);
        options.bbox = {0, 0, 1.0 / 64, 1.0 / 64};
        return read(map_of(band, options).arrays(), name, {{0, 2, 3}, {}, {}});
    }
};

TEST_P(EveryType, DecodesFromEveryOther)
{
    for (const Type stored_type : kTypes)
    {
        const auto spectrum = [&]
        { return first_spectrum(band_with(stored_type, stored_values, Combine::Mean)); };
        if (is_float(stored_type) && !is_float(GetParam()))
            EXPECT_TRUE(test::has(test::error_of(spectrum), "must be integers"));
        else
            EXPECT_TRUE(same(spectrum(), {1, 2, 4, kNaN, 16}));
    }
}

TEST_P(EveryType, IsMaskedResampledAndMapped)
{
    const bool has_mean = is_float(GetParam());
    const ArraySet band = band_with(Type::Int16, stored_values, Combine::Mean);
    EXPECT_TRUE(same(first_spectrum(apply_mask(band, {{"all", {}}}, {})), {1, kNaN, 4, kNaN, 16}));
    EXPECT_TRUE(same(first_spectrum(resample(band, {.centres = {417.5, 425, 440}})),
                     {has_mean ? 3.5 : 4, kNaN, 16}));
    EXPECT_TRUE(same(mapped(band, "extra", Resampling::Nearest), {32, 32}));
    const std::vector<double> average = mapped(band, "extra", Resampling::Average);
    EXPECT_NEAR(average[0], has_mean ? 65.0 / 3 : 32, 1e-4);
    const double made_up =
        (1.0 / 3 + 2.0 / 2 + 4 + 16) / (1.0 / 3 + 1.0 / 2 + 1 + 1); // by nearness
    EXPECT_NEAR(average[1], has_mean ? (made_up + 64) / 3 : 32, 1e-4);
    const std::vector<double> weight = mapped(band, "extra_weight", Resampling::Average);
    EXPECT_NEAR(weight[0], 0.75, 1e-5);
    EXPECT_NEAR(weight[1], 0.75, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Types, EveryType, ::testing::ValuesIn(kTypes));

using EveryFlagType = EveryType;

TEST_P(EveryFlagType, KeepsBitsMasksAndCombinesByOr)
{
    for (const Type stored_type : kTypes)
    {
        if (is_float(stored_type))
            continue;
        const ArraySet band = band_with(stored_type, stored_flags, Combine::BitwiseOr);
        EXPECT_TRUE(same(first_spectrum(band), {1, 2, 4, kNaN, 16}));
        EXPECT_TRUE(same(first_spectrum(apply_mask(band, {{"extra", 4}}, {}), "photon_radiance"),
                         {0, 1, kNaN, kNaN, 4}));
        EXPECT_TRUE(same(first_spectrum(resample(band, {.centres = {415, 425}})), {6, kNaN}));
        EXPECT_TRUE(same(mapped(band, "extra", Resampling::Average), {33, 32}));
    }
}

INSTANTIATE_TEST_SUITE_P(Integers, EveryFlagType,
                         ::testing::ValuesIn(kTypes.begin(), kTypes.end() - 2));

} // namespace
} // namespace s5l1b::map_test
