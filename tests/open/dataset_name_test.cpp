#include "open/dataset_name.h"
#include "support/fixtures.h"

namespace s5l1b::test
{
namespace
{

TEST(DatasetName, APlainPathIsNeverSplit)
{
    EXPECT_EQ(DatasetName::parse("a:band2?RES=1").path, "a:band2?RES=1");
}

TEST(DatasetName, HasSegmentsAndOptions)
{
    const DatasetName name =
        DatasetName::parse(R"(s5l1b:"a ""b"":c?":band2:index?res=1&CRS="x&y")");
    EXPECT_EQ(name.path, R"(a "b":c?)");
    EXPECT_EQ(
        name.options,
        (OptionTexts{{"BAND", "band2"}, {"VARIABLE", "index"}, {"RES", "1"}, {"CRS", "x&y"}}));
}

TEST(DatasetName, AnUnquotedPathKeepsTheColonsOfItsFolders)
{
    EXPECT_EQ(DatasetName::parse("S5L1B:/10:00:00/f.nc:band2").path, "/10:00:00/f.nc");
    EXPECT_EQ(DatasetName::parse(R"(S5L1B:C:\f.nc?RES=1)").path, R"(C:\f.nc)");
}

TEST(DatasetName, IsWrittenWithItsSegments)
{
    const DatasetName name{"a\"b",
                           {{"BAND", "2"}, {"VARIABLE", "index"}, {"CRS", "x&y"}, {"RES", "1"}}};
    EXPECT_EQ(name.to_string(), R"(S5L1B:"a""b":band2:index?CRS="x&y"&RES=1)");
}

TEST(DatasetName, BadSyntaxNamesTheCause)
{
    const std::map<std::string, std::string> causes = {
        {"S5L1B:", "path is missing"},
        {"S5L1B:\"a", "quote is not closed"},
        {"S5L1B:\"a\"b", "unexpected 'b'"},
        {"S5L1B:a:2:b:c", "unexpected ':c'"},
        {"S5L1B:a?RES", "not OPTION=value"},
        {"S5L1B:a?X=1", "unknown option 'X'"},
        {"S5L1B:a:band2?BAND=2", "BAND is repeated"}};
    for (const auto &cause : causes)
        EXPECT_TRUE(has(error_of([&] { DatasetName::parse(cause.first); }), cause.second));
}

} // namespace
} // namespace s5l1b::test
