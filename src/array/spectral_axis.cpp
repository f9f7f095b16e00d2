#include "array/spectral_axis.h"

#include "array/views.h"

#include <utility>

namespace s5l1b
{

struct SpectralAxis::Parts
{
    std::vector<SpectralAxis> axes;
    std::vector<std::size_t> starts;

    /// Calls visit(number of the part, its own scanlines) for each share of `scanlines`.
    template <class Visit>
    void for_each_share(const Range &scanlines, Visit &&visit) const
    {
        for (const Range &share : split_at(starts, scanlines))
        {
            const std::size_t part = part_holding(starts, share.start);
            visit(part, Range{share.start - starts[part], share.count, share.step});
        }
    }
};

SpectralAxis SpectralAxis::of_polynomial(ArrayPtr terms, const Dimension &channels)
{
    SpectralAxis axis;
    axis.dimensions_ = terms->info().dimensions;
    axis.basis_ = std::make_shared<const ChebyshevBasis>(axis.dimensions_[2].size, channels.size);
    axis.dimensions_[2] = channels;
    axis.source_ = std::move(terms);
    return axis;
}

SpectralAxis SpectralAxis::of_table(ArrayPtr table, const Dimension &scanlines)
{
    SpectralAxis axis;
    axis.dimensions_ = table->info().dimensions;
    axis.dimensions_.insert(axis.dimensions_.begin(), scanlines);
    axis.source_ = std::move(table);
    return axis;
}

SpectralAxis SpectralAxis::of_parts(std::vector<SpectralAxis> parts)
{
    SpectralAxis axis;
    axis.dimensions_ = parts.at(0).dimensions_;
    std::size_t &length = axis.dimensions_[0].size = 0;
    auto starts = mapped(parts, [&](const SpectralAxis &part)
                         { return std::exchange(length, length + part.dimensions_[0].size); });
    axis.parts_ = std::make_shared<const Parts>(Parts{std::move(parts), std::move(starts)});
    return axis;
}

SpectralAxis SpectralAxis::cut(Axis axis, const Range &range) const
{
    if (parts_)
    {
        std::vector<SpectralAxis> axes;
        const auto keep = [&](std::size_t part, const Range &own)
        { axes.push_back(parts_->axes[part].cut(axis, axis == Axis::Scanline ? own : range)); };
        parts_->for_each_share(axis == Axis::Scanline ? range : Range{0, dimensions_[0].size},
                               keep);
        return of_parts(std::move(axes));
    }

    SpectralAxis part = *this;
    part.source_ = s5l1b::cut(source_, axis, range);
    for (Dimension &dimension : part.dimensions_)
        if (dimension.axis == axis)
            dimension.size = range.count;
    if (axis == Axis::Spectral)
        part.first_channel_ += range.start;
    return part;
}

SpectralAxis::Pixels SpectralAxis::read(const Range &scanlines, const Range &pixels,
                                        const ReadContext &context) const
{
    Pixels read;
    read.count_ = scanlines.count * pixels.count;
    if (parts_)
    {
        const auto read_share = [&](std::size_t part, const Range &own)
        {
            Pixels share = parts_->axes[part].read(own, pixels, context);
            if (share.parts_.empty())
                read.parts_.push_back(std::move(share));
            else
                std::ranges::move(share.parts_, std::back_inserter(read.parts_));
        };
        parts_->for_each_share(scanlines, read_share);
        return read;
    }
    read.basis_ = basis_.get();
    read.channels_ = {first_channel_, dimensions_[2].size};
    read.width_ = pixels.count;
    if (basis_)
        read.terms_ = source_->values<double>({scanlines, pixels, {0, basis_->terms()}}, context);
    else
        read.table_ = source_->values<float>({pixels, {0, dimensions_[2].size}}, context);
    return read;
}

std::vector<float> SpectralAxis::central() const
{
    const std::size_t width = dimensions_[1].size;
    for (std::size_t row = 0; row < distinct_scanlines(); ++row)
    {
        const Pixels pixels = read({from_middle(row, dimensions_[0].size)}, {0, width}, {});
        for (std::size_t n = 0; n < width; ++n)
        {
            const Dispersion dispersion = pixels[from_middle(n, width)];
            if (const Interval span = dispersion.span(); span.empty() || span.low <= 0)
                continue;
            std::vector<float> wavelengths(dispersion.size());
            dispersion.copy({0, dispersion.size()}, wavelengths.data());
            return wavelengths;
        }
    }
    return {};
}

} // namespace s5l1b
