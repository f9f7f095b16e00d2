#pragma once

#include "array/array.h"
#include "array/dispersion.h"

namespace s5l1b
{

/// Answers "which wavelengths has this pixel", from a polynomial or from a table.
class SpectralAxis
{
  public:
    /// The dispersions of a window's pixels, row-major. It must not outlive its axis.
    class Pixels
    {
      public:
        std::size_t size() const { return count_; }
        Dispersion operator[](std::size_t pixel) const
        {
            auto share = shares_.begin();
            for (; pixel >= share->count; ++share)
                pixel -= share->count;
            if (const ChebyshevBasis *const basis = share->basis)
                return {*basis, &share->terms[pixel * basis->terms()], share->channels};
            return {&share->table[pixel % width_ * share->channels.count], share->channels.count};
        }

      private:
        friend SpectralAxis;

        /// The pixels that lie in one part.
        struct Share
        {
            std::size_t count;
            const ChebyshevBasis *basis;
            Range channels;
            Buffer<double> terms = {};
            Buffer<float> table = {};
        };

        std::vector<Share> shares_;
        std::size_t width_ = 1;
        std::size_t count_ = 0;
    };

    /// From the Float64 terms (scanline, pixel, term) of a Chebyshev series over `channels`.
    static SpectralAxis of_polynomial(ArrayPtr terms, const Dimension &channels);
    /// From Float32 wavelengths (pixel, channel) that hold for all `scanlines`.
    static SpectralAxis of_table(ArrayPtr table, const Dimension &scanlines);

    /// `parts` one after another.
    static SpectralAxis of_parts(const std::vector<SpectralAxis> &parts);
    /// Passes the terms or the tables through `how`.
    void change(const std::function<ArrayPtr(const ArrayPtr &)> &how);

    /// Scanlines, pixels and channels.
    const std::vector<Dimension> &dimensions() const { return dimensions_; }
    /// The number of scanlines after which their wavelengths only repeat.
    std::size_t distinct_scanlines() const;
    SpectralAxis cut(Axis axis, const Range &range) const;
    Pixels read(const Range &scanlines, const Range &pixels, const ReadContext &context) const;

    /// The wavelengths of the pixel at the centre, or of the first near it that has any. Empty if
    /// none has.
    std::vector<float> central() const;

  private:
    /// Some scanlines of one granule.
    struct Part
    {
        ArrayPtr source;
        std::shared_ptr<const ChebyshevBasis> basis = {}; ///< null for a table
        std::size_t first_channel = 0;                    ///< of the basis
    };

    explicit SpectralAxis(std::vector<Dimension> dimensions) : dimensions_(std::move(dimensions)) {}
    void add(Part part, std::size_t start);

    std::vector<Dimension> dimensions_;
    std::vector<Part> parts_;
    std::vector<std::size_t> starts_; ///< the first scanline of each
};

} // namespace s5l1b
