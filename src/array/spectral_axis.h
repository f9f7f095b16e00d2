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
            const Pixels *part = this;
            for (auto next = parts_.begin();
                 next != parts_.end() && pixel >= (part = &*next)->count_; ++next)
                pixel -= part->count_;
            return part->own(pixel);
        }

      private:
        friend SpectralAxis;

        Dispersion own(std::size_t pixel) const
        {
            if (basis_ != nullptr)
                return {*basis_, &terms_[pixel * basis_->terms()], channels_};
            return {&table_[pixel % width_ * channels_.count], channels_.count};
        }

        std::vector<Pixels> parts_; ///< of a window over several granules
        const ChebyshevBasis *basis_ = nullptr;
        Buffer<double> terms_;
        Buffer<float> table_;
        Range channels_;
        std::size_t width_ = 1;
        std::size_t count_ = 0;
    };

    /// From the Float64 terms (scanline, pixel, term) of a Chebyshev series over `channels`.
    static SpectralAxis of_polynomial(ArrayPtr terms, const Dimension &channels);
    /// From Float32 wavelengths (pixel, channel) that hold for all `scanlines`.
    static SpectralAxis of_table(ArrayPtr table, const Dimension &scanlines);

    /// `parts` one after another.
    static SpectralAxis of_parts(std::vector<SpectralAxis> parts);
    /// Passes the terms or the table of an axis without parts through `how`.
    void change(const std::function<ArrayPtr(const ArrayPtr &)> &how) { source_ = how(source_); }

    /// Scanlines, pixels and channels.
    const std::vector<Dimension> &dimensions() const { return dimensions_; }
    /// The number of scanlines after which their wavelengths only repeat.
    std::size_t distinct_scanlines() const { return source_ && !basis_ ? 1 : dimensions_[0].size; }
    SpectralAxis cut(Axis axis, const Range &range) const;
    Pixels read(const Range &scanlines, const Range &pixels, const ReadContext &context) const;

    /// The wavelengths of the pixel at the centre, or of the first near it that has any. Empty if
    /// none has.
    std::vector<float> central() const;

  private:
    SpectralAxis() = default;

    struct Parts;

    std::shared_ptr<const Parts> parts_; ///< or else:
    ArrayPtr source_;
    std::shared_ptr<const ChebyshevBasis> basis_; ///< null for a table
    std::vector<Dimension> dimensions_;
    std::size_t first_channel_ = 0; ///< of the basis
};

} // namespace s5l1b
