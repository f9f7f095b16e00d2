#include "open/options.h"
#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

std::vector<double> wavelengths(const std::string &text)
{
    return Options::parse({{"WAVELENGTHS", text}}).wavelengths;
}

TEST(Options, ValuesHaveOneSpelling)
{
    const Options options = Options::parse({{"BAND", " Band1A"},
                                            {"LAMBDA", "AUTO"},
                                            {"WAVELENGTHS", " 340.0, 380nm "},
                                            {"MASK", "Validity:0x10"}});
    EXPECT_EQ(options.given, (OptionTexts{{"BAND", "1a"},
                                          {"LAMBDA", "auto"},
                                          {"WAVELENGTHS", "340,380"},
                                          {"MASK", "validity:16"}}));
    EXPECT_EQ(options.lambda, Lambda::Auto);
}

TEST(Options, ARangeIncludesItsEnds)
{
    EXPECT_EQ(wavelengths("300:300.3:0.1"), (std::vector{300.0, 300.1, 300.2, 300.3}));
    EXPECT_EQ(wavelengths("400,302:299.5:-1"), (std::vector{400.0, 302.0, 301.0, 300.0}));
    EXPECT_EQ(wavelengths("1:20000:1").size(), 20000U);
    EXPECT_TRUE(has(error_of([] { wavelengths("0:20000:1"); }), "limit of 20000"));
    EXPECT_TRUE(has(error_of([] { wavelengths("0:1000:1e-300"); }), "limit of 20000"));
}

TEST(Options, ABadValueSaysWhatIsLegal)
{
    const std::vector<std::array<std::string, 3>> cases = {
        {"BAND", "9", "1a, 1b, 2"},
        {"LAYOUT", "grid", "swath, map, harp"},
        {"BBOX", "1,5,2,4", "south < north"},
        {"POINT", "1", "lon,lat"},
        {"MASK", "validity:-1", "unsigned"},
        {"MAX_SZA", "nan", "0 to 180"},
        {"WAVELENGTHS", "400:300:1", "start:stop:step"},
        {"NUM_THREADS", "0", "ALL_CPUS"},
        {"RES", "1", "needs LAYOUT=map"}};
    for (const auto &bad : cases)
        EXPECT_TRUE(has(error_of([&] { Options::parse({{bad[0], bad[1]}}); }), bad[2]));
}

} // namespace
} // namespace s5l1b::test
