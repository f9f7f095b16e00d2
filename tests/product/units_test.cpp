#include "product/time_units.h"
#include "product/units.h"

#include <gtest/gtest.h>

namespace s5l1b::test
{
namespace
{

std::optional<double> epoch_of(const std::string &date)
{
    const std::optional<TimeUnits> units = parse_time_units("seconds since " + date);
    return units ? units->epoch : std::nullopt;
}

TEST(TimeUnits, ScaleToSeconds)
{
    EXPECT_EQ(parse_time_units("Days")->to_seconds(2), 172800);
    EXPECT_EQ(parse_time_units("ms since reference time")->to_seconds(1080), 1.08);
    EXPECT_FALSE(parse_time_units("months since 2020-01-01"));
}

TEST(TimeUnits, EpochsCountFrom2020)
{
    EXPECT_EQ(epoch_of("1970-01-01T00:00:00Z"), -1577836800);
    EXPECT_EQ(epoch_of("2020-3-1"), 60 * 86400);
    EXPECT_EQ(epoch_of("2020-01-01 02:00:01.5 +01:30"), 1801.5);
    EXPECT_EQ(epoch_of("2020-01-01 00:00:00 UTC"), 0);
    for (const char *date : {"2020", "2020-01", "20200101", "20200101T000000Z"}) // as in UDUNITS
        EXPECT_EQ(epoch_of(date), 0) << date;
    for (const char *date : {"2021-02-29", "2020-13-01", "2020-01-01 noon"})
        EXPECT_EQ(epoch_of(date), std::nullopt) << date;
}

TEST(Units, SpellingsOfOneUnitAreEqual)
{
    EXPECT_EQ(unit_factor("mol.m-2.nm-1.sr-1.s-1", "mol/(s.m^2.nm.sr)"), 1);
    EXPECT_EQ(unit_factor("mol/s/m2/nm", "mol/(s.m^2.nm)"), 1);
    EXPECT_EQ(unit_factor("degrees_north", "degree_north"), 1);
}

TEST(Units, RelatedUnitsHaveAFactor)
{
    EXPECT_EQ(unit_factor("km", "m"), 1000);
    EXPECT_EQ(unit_factor("um", "nm"), 1000);
    EXPECT_EQ(unit_factor("mol/(s.cm^2.nm)", "mol/(s.m^2.nm)"), 10000);
    EXPECT_EQ(unit_factor("W/(m^2.nm)", "mol/(s.m^2.nm)"), std::nullopt);
    EXPECT_EQ(unit_factor("1e-09 m", "nm"), 1);
}

} // namespace
} // namespace s5l1b::test
