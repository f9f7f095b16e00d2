#include "raster/raster.h"

#include "base/text.h"
#include "derived/derived.h"

#include <gdal_rat.h>

namespace s5l1b
{

std::unique_ptr<GDALRasterAttributeTable> colour_table_of(std::string_view variable)
{
    if (variable != kAerosolIndex && variable != kSceneAlbedo)
        return nullptr;
    constexpr double kEnd = 1000; // QGIS leaves what lies beyond the table undrawn
    constexpr std::array kIndexBounds{-kEnd, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, kEnd};
    constexpr std::array kPaleToPurple{0xeef1f4, 0xfbf0b4, 0xfbd470, 0xf8a840,
                                       0xee7328, 0xd23a26, 0x9c1240, 0x4e0a52};
    constexpr std::array kAlbedoBounds{-kEnd, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, kEnd};
    constexpr std::array kNavyToWhite{0x101c48, 0x16407a, 0x1e6698, 0x348ca8,
                                      0x66b0b8, 0xa0cecc, 0xd2e6e2, 0xf8faf8};
    const auto &bounds = variable == kAerosolIndex ? kIndexBounds : kAlbedoBounds;
    const auto &colours = variable == kAerosolIndex ? kPaleToPurple : kNavyToWhite;

    auto table = std::make_unique<GDALDefaultRasterAttributeTable>();
    table->SetTableType(GRTT_ATHEMATIC);
    table->CreateColumn("min", GFT_Real, GFU_Min);
    table->CreateColumn("max", GFT_Real, GFU_Max);
    table->CreateColumn("class", GFT_String, GFU_Name);
    table->CreateColumn("red", GFT_Integer, GFU_Red);
    table->CreateColumn("green", GFT_Integer, GFU_Green);
    table->CreateColumn("blue", GFT_Integer, GFU_Blue);
    for (std::size_t i = 0; i < colours.size(); ++i)
    {
        const double low = bounds.at(i);
        const double high = bounds.at(i + 1);
        const std::string name = low == -kEnd   ? "up to " + format_number(high)
                                 : high == kEnd ? "over " + format_number(low)
                                                : format_number(low) + " to " + format_number(high);
        const int row = table->GetRowCount();
        table->SetValue(row, 0, low);
        table->SetValue(row, 1, high);
        table->SetValue(row, 2, name.c_str());
        for (int part = 0; part < 3; ++part)
            table->SetValue(row, 3 + part, (colours.at(i) >> (16 - 8 * part)) & 0xff);
    }
    return table;
}

} // namespace s5l1b
