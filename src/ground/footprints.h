#pragma once

#include "ground/corners.h"

namespace s5l1b
{

/// Where the pixels of a swath lie on the ground. They are read a strip of scanlines at a time
/// and kept in the file's cache. Any thread may use them at any time.
class Footprints
{
  public:
    /// The footprints of a few scanlines.
    struct Strip
    {
        Range scanlines;
        Envelope rough_bounds; ///< as a Footprint's
        std::shared_ptr<const Footprint> first;
        std::size_t stride = 0;

        const Footprint &at(std::size_t scanline, std::size_t pixel) const
        {
            return first.get()[(scanline - scanlines.start) * stride + pixel];
        }
    };

    /// From the corners of the uncut `swath`, or else estimated from its centres. Throws an Error
    /// if it has neither, or only fill.
    static std::shared_ptr<const Footprints> of(const ArraySet &swath, const ReadContext &context,
                                                Damage damage = Damage::Possible);

    bool corners_estimated() const { return source_->is_estimated(); }
    /// The smallest window that holds every footprint that meets `box`.
    std::optional<SwathWindow> window_meeting(const LonLatBox &box) const;
    /// The lowest pixel whose footprint holds `point`.
    std::optional<SwathWindow> find_pixel_at(const LonLat &point) const;
    [[noreturn]] void refuse_point(const LonLat &point) const;
    std::string describe_extent() const;
    /// How many pixels have no footprint because their corners are damaged. It reads them all.
    std::size_t damaged_count() const;
    /// These runs of scanlines, one after another, of footprints that are not cut yet.
    std::shared_ptr<const Footprints> cut(const std::vector<Range> &runs,
                                          const Range &pixels) const;
    std::shared_ptr<const Footprints> cut(const SwathWindow &window) const
    {
        return cut(std::vector{window.scanlines}, window.pixels);
    }

    std::size_t scanline_count() const { return starts_.back(); }
    std::size_t pixel_count() const { return pixels_.count; }
    std::size_t strip_count() const { return strips_.size(); }
    std::size_t strip_of(std::size_t scanline) const { return part_holding(starts_, scanline); }
    Strip strip(std::size_t number) const;
    /// CornerSource::outer_bounds of a strip, which need not be made for it.
    std::vector<Envelope> outer_bounds(std::size_t number) const
    {
        return source_->outer_bounds(strips_[number], pixels_);
    }

    /// Calls visit(footprint, scanline, pixel) for those of a strip that exist, in their order.
    template <class Visit>
    void for_each_in(std::size_t number, Visit &&visit) const
    {
        const Strip own = strip(number);
        for (const std::size_t scanline : own.scanlines.indices())
            for (std::size_t pixel = 0; pixel < pixel_count(); ++pixel)
                if (const Footprint &footprint = own.at(scanline, pixel); footprint.exists())
                    visit(footprint, scanline, pixel);
    }

    /// The envelope of the outlines that a LonLatTracer draws with vertices on the edges. Its
    /// eastward form is complete only where that is the narrowest.
    CyclicEnvelope envelope(double tolerance) const;

    Cache &cache() const { return *cache_; }
    /// The start of the key of anything derived from these footprints.
    const CacheKey &cache_key() const { return key_; }

  private:
    Footprints(std::shared_ptr<const CornerSource> source, std::size_t threads,
               std::shared_ptr<Cache> cache, CacheKey uncut_key, const std::vector<Range> &runs,
               const Range &pixels);

    Range whole_scanlines_of(std::size_t strip) const;
    Envelope corner_latitudes(std::size_t strip) const;
    /// Whether `matters` is true of ever tighter bounds of a strip. That spares a search most
    /// longitudes, and the making of most footprints.
    bool may_matter(std::size_t number, const std::function<bool(const Envelope &)> &matters) const;

    std::shared_ptr<const CornerSource> source_;
    std::vector<Range> strips_;          ///< the scanlines that each takes from the uncut swath
    std::vector<std::size_t> starts_{0}; ///< of each strip in this swath, and then its end
    Range pixels_;
    std::size_t strip_height_;
    std::size_t threads_;
    std::shared_ptr<Cache> cache_;
    CacheKey uncut_key_;
    CacheKey key_;
};

} // namespace s5l1b
