#include "array/array.h"

#include "base/cache.h"
#include "base/parallel.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <stdexcept>

namespace s5l1b
{
namespace
{

constexpr std::size_t kPieceElements = 1 << 18;
constexpr std::size_t kLargestPiece = 1 << 22;
constexpr std::size_t kPiecesOfSmallRead = 8;
constexpr std::size_t kScratchPerElement = 16; // stored, inflated, computed, and a second input

void store_doubles(const std::byte *from, Type type, std::ptrdiff_t from_stride, std::byte *to,
                   std::ptrdiff_t to_stride, std::size_t count)
{
    visit_type(type,
               [&](auto value)
               {
                   for (std::ptrdiff_t i = 0; i < static_cast<std::ptrdiff_t>(count); ++i)
                   {
                       std::memcpy(&value, from + i * from_stride, sizeof(value));
                       *reinterpret_cast<double *>(to + i * to_stride) = static_cast<double>(value);
                   }
               });
}

class ComputedArray final : public Array
{
  public:
    ComputedArray(ArrayInfo info, Computation how)
        : Array(std::move(info)), compute_(std::move(how))
    {
    }

    void read(const Window &window, const Target &target,
              const ReadContext &context) const override;

  private:
    Computation compute_;
};

class ViewArray final : public Array
{
  public:
    ViewArray(ArrayInfo info, Reading how) : Array(std::move(info)), reading_(std::move(how)) {}

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        reading_(window, target, context);
    }

  private:
    Reading reading_;
};

} // namespace

ArrayInfo ArrayInfo::of(std::string name, Type type, std::string unit, std::string description)
{
    ArrayInfo info;
    info.name = std::move(name);
    info.type = type;
    info.unit = std::move(unit);
    if (is_float(type))
        info.nodata = info.missing_value();
    info.attributes.push_back(Attribute::of_text("description", std::move(description)));
    return info;
}

Shape ArrayInfo::shape() const
{
    return mapped(dimensions, &Dimension::size);
}

std::optional<std::size_t> ArrayInfo::position_of(Axis axis) const
{
    for (std::size_t position = 0; position < dimensions.size(); ++position)
        if (dimensions[position].axis == axis)
            return position;
    return std::nullopt;
}

bool ArrayInfo::is_coordinate() const
{
    return dimensions.size() == 1 && dimensions[0].name == name;
}

Exact ArrayInfo::missing_value() const
{
    if (nodata)
        return *nodata;
    if (is_float(type))
        return std::numeric_limits<Exact>::quiet_NaN();
    return visit_type(type,
                      [](auto zero)
                      {
                          using Limits = std::numeric_limits<decltype(zero)>;
                          return static_cast<Exact>(Limits::is_signed ? Limits::min()
                                                                      : Limits::max());
                      });
}

void ArrayInfo::shape_like(const ArrayInfo &other)
{
    dimensions = other.dimensions;
    block = other.block;
    piece = other.piece;
    breaks = other.breaks;
}

void ArrayInfo::resize(std::size_t position, std::size_t size)
{
    dimensions[position].size = size;
    block[position] = std::min(block[position], size);
    piece[position] = std::min(piece[position], size);
}

void ArrayInfo::set_block(const Shape &block_shape)
{
    const Shape sizes = shape();
    block = block_shape;
    for (std::size_t axis = 0; axis < sizes.size(); ++axis)
        block[axis] = std::min(block[axis], sizes[axis]);

    piece = block;
    if (element_count(piece) > kLargestPiece)
        piece = shrink_to(piece, kPieceElements);
    else
        for (std::size_t axis = sizes.size(); axis-- > 0;)
        {
            const std::size_t blocks = kPieceElements / element_count(piece);
            piece[axis] = std::min(sizes[axis], piece[axis] * std::max<std::size_t>(blocks, 1));
        }
}

Bytes Array::bytes(const Window &window, const ReadContext &context) const
{
    Bytes values(element_count(window) * size_of(info_.type));
    read(window, Target::dense(values.data(), shape_of(window), info_.type), context);
    return values;
}

Buffer<double> Array::doubles(const Window &window, const ReadContext &context) const
{
    const Converter to_double = store_doubles;
    Buffer<double> buffer(element_count(window));
    Target target = Target::dense(buffer.data(), shape_of(window), Type::Float64);
    if (info_.type != Type::Float64)
        target.converter = &to_double;
    read(window, target, context);
    return buffer;
}

void Array::require_element_size(std::size_t size) const
{
    if (size != size_of(info_.type))
        throw std::logic_error(info_.name + " was read as a type that it does not have");
}

void ComputedArray::read(const Window &window, const Target &target,
                         const ReadContext &context) const
{
    const ArrayInfo &array = info();
    // Pieces that share a large chunk follow each other, so that it is wanted only once.
    const bool splits_chunks = !window.empty() && array.piece[0] < array.block[0];
    const Tiling pieces(window, array.piece,
                        splits_chunks ? Tiling::Order::FirstAxisFastest
                                      : Tiling::Order::LastAxisFastest);

    ReadContext piece_context = context;
    if (pieces.size() > 1)
    {
        piece_context.threads = 1;
        piece_context.progress = {};
    }
    if (pieces.size() > kPiecesOfSmallRead && context.reuse == Reuse::Likely)
        piece_context.reuse = Reuse::Unknown;

    // On a machine with many cores, the threads' scratch must not dwarf the budget.
    const std::size_t affordable =
        std::max<std::size_t>(2, cache_budget() / 2 / kScratchPerElement /
                                     std::max(element_count(array.piece), kPieceElements));
    const std::size_t threads = std::min(context.threads, affordable);
    const std::size_t size = size_of(array.type);
    const std::size_t dense_bytes =
        target.is_dense(shape_of(window), array.type) ? element_count(window) * size : 0;

    const auto read_piece = [&](std::size_t number)
    {
        context.progress.report(number, pieces.size());
        const std::size_t share = dense_bytes / pieces.size();
        const std::size_t ahead = (number + threads) * share;
        prefault(target.data, dense_bytes, ahead, ahead + share);

        const Tile piece = pieces[number];
        const Shape shape = shape_of(piece.window);
        const Target part = target.at(piece.position);
        if (part.is_dense(shape, array.type))
            return compute_(piece.window, part.data, piece_context);
        const Bytes scratch(element_count(shape) * size);
        compute_(piece.window, scratch.data(), piece_context);
        copy_strided(scratch.data(), array.type, dense_strides(shape, size), shape, part);
    };
    parallel_for(pieces.size(), threads, read_piece);
}

ArrayPtr computed_array(ArrayInfo info, Computation computation)
{
    return std::make_shared<ComputedArray>(std::move(info), std::move(computation));
}

ArrayPtr view_array(ArrayInfo info, Reading reading)
{
    return std::make_shared<ViewArray>(std::move(info), std::move(reading));
}

ArrayPtr array_of(ArrayInfo info, const std::vector<double> &values)
{
    info.set_block(info.shape());
    const auto held = std::make_shared<Attribute>(
        Attribute::of_numbers("", info.type, {values.begin(), values.end()}));
    const auto read = [held, all = Target::dense(held->bytes.data(), info.shape(), info.type)](
                          const Window &window, const Target &target, const ReadContext &)
    { copy_window(all, held->type, window, target); };
    return view_array(std::move(info), read);
}

} // namespace s5l1b
