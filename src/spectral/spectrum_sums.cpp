#include "spectral/spectrum_sums.h"

namespace s5l1b
{

std::vector<Range> spectra_around(const ArrayInfo &array, const Range &wanted, std::size_t longest)
{
    constexpr std::size_t kShortestPart = 4;
    std::vector<Range> spectra;
    if (longest == 1 || !array.has(Axis::Spectral) || array.role == Role::Stored ||
        (!is_float(array.type) && array.combine != Combine::Noise) ||
        array.breaks.size() + 1 == array.dimensions[2].size)
        return spectra;
    for (std::size_t channel = wanted.start; channel <= wanted.last();
         channel = spectra.back().last() + 1)
    {
        const auto next = std::ranges::upper_bound(array.breaks, channel);
        const std::size_t first = next == array.breaks.begin() ? 0 : next[-1];
        const std::size_t size =
            (next == array.breaks.end() ? array.dimensions[2].size : *next) - first;
        const std::size_t last_part = (size - std::min(size, kShortestPart)) / longest * longest;
        const std::size_t part = std::min((channel - first) / longest * longest, last_part);
        spectra.push_back({first + part, part == last_part ? size - part : longest});
    }
    return spectra;
}

} // namespace s5l1b
