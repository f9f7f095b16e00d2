#pragma once

#include "array/array.h"
#include "map/links.h"

namespace s5l1b
{

/// The cells of one tile that a read wants.
struct TilePart
{
    std::shared_ptr<const Links> links; ///< only those of wanted cells
    /// In bytes from the start of the target, for each row and column of the tile.
    std::vector<std::ptrdiff_t> row_offsets;
    std::vector<std::ptrdiff_t> column_offsets;
};

/// Some consecutive pixels of the source, with the channels of each side by side.
struct PixelBatch
{
    const std::byte *values = nullptr;
    std::size_t first_pixel = 0;
    std::size_t end_pixel = 0;
};

/// Streams the values of pixels through the links of some tiles into the caller's buffer.
class Painter
{
  public:
    struct Job
    {
        const ArrayInfo &source;
        const ArrayInfo &result;
        const std::vector<TilePart> &parts;
        Range channels;
        Range channels_read; ///< of a batch, which an average may need more of
        Target target;       ///< (channel, row, column)
    };

    /// A map is often read a band at a time, which must not cost the whole spectrum.
    static constexpr std::size_t kLongestSpectrum = 16;

    /// The scratch that a painter keeps for each slot and channel.
    static std::size_t bytes_per_sum(Combine rule)
    {
        return rule == Combine::Noise ? 128 : rule == Combine::Quadrature ? 24 : 16;
    }

    static std::unique_ptr<Painter> create(Resampling resampling, const Job &job);
    virtual ~Painter() = default;

    /// Writes the cells that the batch completes. Batches must come in the order of their pixels,
    /// and together hold every pixel that has a link.
    virtual void paint(const PixelBatch &batch, std::size_t threads) = 0;
};

/// The position of the first link whose pixel is not below `pixel`.
std::size_t first_link_from(const Links &links, std::size_t pixel);

} // namespace s5l1b
