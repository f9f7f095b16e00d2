#pragma once

#include <cstddef>

// Sizes beyond these are refused before anything is allocated for them.
namespace s5l1b
{

constexpr std::size_t kMaxScanlines = 100'000;
constexpr std::size_t kMaxPixelsPerBand = 20'000'000;
constexpr std::size_t kMaxChannels = 20'000; ///< stored, or asked for with WAVELENGTHS
constexpr std::size_t kMaxPolynomialTerms = 64;
constexpr std::size_t kMaxMapSide = 2'147'483'647;
constexpr std::size_t kMaxChunkBytes = std::size_t{1} << 30;

} // namespace s5l1b
