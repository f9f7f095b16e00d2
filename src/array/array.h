#pragma once

#include "array/attribute.h"
#include "array/dispersion.h"
#include "array/progress.h"
#include "array/role.h"
#include "array/target.h"
#include "base/buffer.h"

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

namespace s5l1b
{

/// What a dimension counts.
enum class Axis
{
    Scanline,
    Pixel,
    Spectral,
    Corner,
    Term, ///< of the wavelength polynomial
    Time, ///< a map's periods, or scanlines and pixels, flattened
    MapY,
    MapX
};

struct Dimension
{
    Axis axis = Axis::Scanline;
    std::string name;
    std::size_t size = 0;
};

/// How values v with weights w, which sum to 1, become one value.
enum class Combine
{
    Mean,       ///< sum(w v)
    Quadrature, ///< sqrt(sum((w v)^2))
    BitwiseOr,  ///< of those with w > 0
    Dominant,   ///< the v with the largest w
    Weight,     ///< the sum of w, where v is not fill
    Noise       ///< of Noise: in quadrature, but linearly where pixels share it
};

struct ArrayInfo
{
    std::string name;
    Type type = Type::Float32;
    std::vector<Dimension> dimensions;
    std::string unit;
    std::optional<Exact> nodata;
    std::vector<Exact> fills; ///< of integers: all values that mean fill, declared or not
    Attributes attributes;
    Combine combine = Combine::Mean;
    Role role = Role::None;
    Role weighted_by = Role::None; ///< the cube that multiplies its weights in a band average
    Shape block;                   ///< the least that is worth reading, as a rule the file's chunk
    Shape piece;                   ///< what one thread computes at a time
    Attributes storage;            ///< of a stored variable: its CHUNKS and FILTERS, if it has any
    Interval defined_nm{0, INFINITY}; ///< of a cube, which is fill at other wavelengths
    /// Of a cube: the channels that are too far from the one before to be of one spectrum.
    std::vector<std::size_t> breaks;

    /// Without dimensions yet. A float's nodata is NaN.
    static ArrayInfo of(std::string name, Type type, std::string unit, std::string description);

    Shape shape() const;
    std::optional<std::size_t> position_of(Axis axis) const;
    bool has(Axis axis) const { return position_of(axis).has_value(); }
    /// Whether it has one value for each pixel of a swath, be it the same along a scanline or a
    /// row.
    bool is_per_pixel() const
    {
        return !dimensions.empty() && !has(Axis::Spectral) && !has(Axis::Corner);
    }
    /// Whether this is the 1-D array that labels the dimension of the same name.
    bool is_coordinate() const;
    /// What stands where there is nothing to combine: the nodata, else NaN, or the integer
    /// that is furthest from 0.
    Exact missing_value() const;
    /// Sets `block`, and from it a `piece` of about a megabyte.
    void set_block(const Shape &block_shape);
    /// Gives a dimension this size, and no larger a block or a piece.
    void resize(std::size_t position, std::size_t size);
    /// Takes the dimensions, block and piece of `other`.
    void shape_like(const ArrayInfo &other);
};

/// Whether the chunks that a read uses only part of are worth keeping.
enum class Reuse
{
    Likely,  ///< a small read, whose neighbours tend to follow
    Unknown, ///< a long scan: keep them once they are asked for a second time
    Never    ///< the reader keeps all that it will want
};

/// What a reader is about to read of a cube, a few channels at a time.
struct Advice
{
    std::vector<std::size_t> channels; ///< rising
    std::optional<Range> scanlines = {};
};

class PieceMemo;

struct ReadContext
{
    std::size_t threads = 1;
    Reuse reuse = Reuse::Likely;
    PieceMemo *memo = nullptr;
    std::atomic<std::size_t> *chunks_decoded = nullptr; ///< counts them, if set
    Progress progress{};
    const Advice *advice = nullptr;

    ReadContext with(Reuse other) const
    {
        ReadContext changed = *this;
        changed.reuse = other;
        return changed;
    }

    /// For the `count` from `first` on, of the `total` equal steps of this read.
    ReadContext for_part(std::size_t first, std::size_t count, std::size_t total) const
    {
        ReadContext changed = *this;
        changed.progress = progress.part(first, count, total);
        return changed;
    }

    ReadContext on_one_thread() const
    {
        ReadContext changed = *this;
        changed.threads = 1;
        return changed;
    }
};

/// Values that are read or computed only when asked for. Any thread may read at any time.
class Array
{
  public:
    explicit Array(ArrayInfo info) : info_(std::move(info)) {}
    Array(const Array &) = delete;
    Array &operator=(const Array &) = delete;
    virtual ~Array() = default;

    const ArrayInfo &info() const { return info_; }

    /// Puts the values of `window`, which lies inside the array, into `target`. Throws Error.
    virtual void read(const Window &window, const Target &target,
                      const ReadContext &context) const = 0;

    /// The values of `window`, row-major. T is the array's own type.
    template <class T>
    void read_into(T *buffer, const Window &window, const ReadContext &context) const
    {
        require_element_size(sizeof(T));
        read(window, Target::dense(buffer, shape_of(window), info_.type), context);
    }

    template <class T>
    Buffer<T> values(const Window &window, const ReadContext &context = {}) const
    {
        Buffer<T> buffer(element_count(window));
        read_into(buffer.data(), window, context);
        return buffer;
    }

    /// The values of `window`, row-major, whatever the array's type.
    Bytes bytes(const Window &window, const ReadContext &context) const;
    Buffer<double> doubles(const Window &window, const ReadContext &context = {}) const;

  private:
    void require_element_size(std::size_t size) const;

    ArrayInfo info_;
};

using ArrayPtr = std::shared_ptr<const Array>;

/// Writes `window`, which lies inside one piece, row-major and in the array's own type.
using Computation =
    std::function<void(const Window &window, void *values, const ReadContext &context)>;

/// An array that computes its values a piece at a time. It splits a read into pieces, spreads
/// them over threads and handles strides and types, so `computation` sees only dense, small
/// windows.
ArrayPtr computed_array(ArrayInfo info, Computation computation);

using Reading = std::function<void(const Window &, const Target &, const ReadContext &)>;

/// An array whose read() is `reading`, which as a rule passes it on to other arrays.
ArrayPtr view_array(ArrayInfo info, Reading reading);

/// An array of the row-major `values`, held in memory: a scalar or a short coordinate.
ArrayPtr array_of(ArrayInfo info, const std::vector<double> &values);

} // namespace s5l1b
