#pragma once

#include <cstddef>

// Sizes beyond these are refused before anything is allocated for them.
namespace s5l1b
{

constexpr std::size_t kMaxScanlines = 100'000;
constexpr std::size_t kMaxPixelsPerBand = 20'000'000;
// A year of one-minute granules has 525,600 for each of three products.
constexpr std::size_t kMaxNames = 5'000'000; ///< under a folder
constexpr std::size_t kMaxGranules = 40'000; ///< that one question opens
constexpr std::size_t kMaxJoinedScanlines = 2'000'000;
constexpr std::size_t kMaxJoinedPixels = 1'000'000'000;
constexpr std::size_t kMaxChannels = 20'000; ///< stored, or asked for with WAVELENGTHS
constexpr std::size_t kMaxPolynomialTerms = 64;
constexpr std::size_t kMaxMapSide = 2'147'483'647;
constexpr std::size_t kMaxPeriods = 100'000;
constexpr std::size_t kMaxRasterBands = 65'535;
constexpr std::size_t kMaxChunkBytes = std::size_t{1} << 30;
constexpr std::size_t kMaxStoredVariables = 10'000; ///< in a band
constexpr std::size_t kMaxResponses = 1'000;
constexpr std::size_t kMaxResponseTableBytes = 16 << 20;
constexpr std::size_t kMaxConditionLength = 10'000;
constexpr std::size_t kMaxConditionDepth = 32;
constexpr std::size_t kMaxAreaVertices = 5'000'000;
constexpr std::size_t kMaxBlockSide = 100'000; ///< of BIN
constexpr double kLongestWavelength = 1e6;     ///< nm

} // namespace s5l1b
