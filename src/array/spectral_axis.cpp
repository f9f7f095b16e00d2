#include "array/spectral_axis.h"

#include "array/views.h"

#include <utility>

namespace s5l1b
{

void SpectralAxis::add(Part part, std::size_t start)
{
    parts_.push_back(std::move(part));
    starts_.push_back(start);
}

SpectralAxis SpectralAxis::of_polynomial(ArrayPtr terms, const Dimension &channels)
{
    const std::vector<Dimension> own = terms->info().dimensions;
    SpectralAxis axis({own[0], own[1], channels});
    axis.add({std::move(terms), std::make_shared<ChebyshevBasis>(own[2].size, channels.size)}, 0);
    return axis;
}

SpectralAxis SpectralAxis::of_table(ArrayPtr table, const Dimension &scanlines)
{
    SpectralAxis axis({scanlines, table->info().dimensions[0], table->info().dimensions[1]});
    axis.add({std::move(table)}, 0);
    return axis;
}

SpectralAxis SpectralAxis::of_parts(const std::vector<SpectralAxis> &parts)
{
    SpectralAxis joined(parts.at(0).dimensions_);
    std::size_t &length = joined.dimensions_[0].size = 0;
    for (const SpectralAxis &axis : parts)
    {
        for (std::size_t part = 0; part < axis.parts_.size(); ++part)
            joined.add(axis.parts_[part], length + axis.starts_[part]);
        length += axis.dimensions_[0].size;
    }
    return joined;
}

void SpectralAxis::change(const std::function<ArrayPtr(const ArrayPtr &)> &how)
{
    for (Part &part : parts_)
        part.source = how(part.source);
}

std::size_t SpectralAxis::distinct_scanlines() const
{
    return parts_.size() == 1 && !parts_[0].basis ? 1 : dimensions_[0].size;
}

SpectralAxis SpectralAxis::cut(Axis axis, const Range &range) const
{
    SpectralAxis kept(dimensions_);
    std::ranges::find(kept.dimensions_, axis, &Dimension::axis)->size = range.count;
    const Range scanlines = axis == Axis::Scanline ? range : Range{0, dimensions_[0].size};
    for (const auto &[number, position, own] : portions_of(starts_, scanlines))
    {
        Part part = parts_[number];
        part.source = s5l1b::cut(part.source, axis, axis == Axis::Scanline ? own : range);
        part.first_channel += axis == Axis::Spectral ? range.start : 0;
        kept.add(std::move(part), position);
    }
    return kept;
}

SpectralAxis::Pixels SpectralAxis::read(const Range &scanlines, const Range &pixels,
                                        const ReadContext &context) const
{
    Pixels read;
    read.width_ = pixels.count;
    read.count_ = scanlines.count * pixels.count;
    for (const auto &[number, position, own] : portions_of(starts_, scanlines))
    {
        const auto &[source, basis, first] = parts_[number];
        Pixels::Share share{own.count * pixels.count, basis.get(), {first, dimensions_[2].size}};
        if (basis)
            share.terms = source->values<double>({own, pixels, {0, basis->terms()}}, context);
        else
            share.table = source->values<float>({pixels, {0, dimensions_[2].size}}, context);
        read.shares_.push_back(std::move(share));
    }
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
