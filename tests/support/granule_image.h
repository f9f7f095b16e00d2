#pragma once

#include "array/window.h"
#include "product/granule.h"

#include <map>

namespace s5l1b::test
{

/// A granule of band 2, written to memory by HDF5 itself, whose values have closed forms:
///
///     radiance       100 s + 10 p + c          errors  20, noise 40
///     wavelength     400 + p + 10 c            for the 5 channels; nominal is 1 more
///     time           day 2, and 0.5 s a scanline
///     flags          0, with fill 255 or 65535
///     zenith angle   10 s + p
struct GranuleImage
{
    static constexpr std::size_t kScanlines = 4;
    static constexpr std::size_t kPixels = 3;
    static constexpr std::size_t kChannels = 5;

    struct Variable
    {
        Type type;
        Shape shape;
        std::vector<double> values;
        Attributes attributes;
    };

    GranuleImage();
    /// By the last part of its path.
    Variable &operator[](const std::string &name);
    std::vector<std::byte> bytes() const;
    Granule open() const;

    std::map<std::string, Variable> variables; ///< by their path in the band's group
};

} // namespace s5l1b::test
