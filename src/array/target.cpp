#include "array/target.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

namespace s5l1b
{
namespace
{

struct Loop
{
    std::ptrdiff_t count = 1;
    std::ptrdiff_t from_stride = 0;
    std::ptrdiff_t to_stride = 0;
};

/// The loops of a copy, innermost first: the target is written in its own order, and axes that
/// continue each other on both sides are one loop.
std::array<Loop, 3> plan_loops(const Strides &from, const Shape &shape, const Strides &to)
{
    std::vector<Loop> axes;
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
        if (shape[axis] > 1)
            axes.push_back({static_cast<std::ptrdiff_t>(shape[axis]), from[axis], to[axis]});
    std::sort(axes.begin(), axes.end(),
              [](const Loop &a, const Loop &b)
              { return std::abs(a.to_stride) < std::abs(b.to_stride); });

    std::array<Loop, 3> loops;
    std::size_t used = 0;
    for (const Loop &axis : axes)
    {
        Loop &inner = loops.at(used > 0 ? used - 1 : 0);
        if (used > 0 && axis.from_stride == inner.from_stride * inner.count &&
            axis.to_stride == inner.to_stride * inner.count)
            inner.count *= axis.count;
        else
            loops.at(used++) = axis;
    }
    // In a transposition the next run should reuse the cache lines that the last one loaded.
    if (used == 3 && std::abs(loops[2].from_stride) < std::abs(loops[1].from_stride))
        std::swap(loops[1], loops[2]);
    return loops;
}

template <std::ptrdiff_t Size>
void copy_run(const std::byte *from, std::byte *to, Loop run)
{
    if (run.from_stride == Size && run.to_stride == Size)
        std::memcpy(to, from, static_cast<std::size_t>(run.count * Size));
    else
        for (std::ptrdiff_t i = 0; i < run.count; ++i)
            std::memcpy(to + i * run.to_stride, from + i * run.from_stride, Size);
}

/// Copies as many whole groups of four runs as there are, if each run gathers one 4-byte column of
/// a matrix, as it does from spectra to bands. Returns the number of runs copied.
std::ptrdiff_t transpose_runs(const std::byte *from, std::byte *to, Loop run, Loop runs)
{
    constexpr std::ptrdiff_t kSide = 4;
    constexpr std::ptrdiff_t kSize = sizeof(std::uint32_t);
    if (run.to_stride != kSize || runs.from_stride != kSize)
        return 0;
    std::ptrdiff_t done = 0;
    for (; done + kSide <= runs.count; done += kSide)
    {
        const std::byte *const columns = from + done * kSize;
        std::byte *const rows = to + done * runs.to_stride;
        std::ptrdiff_t i = 0;
        for (; i + kSide <= run.count; i += kSide) // the compiler does this in vector registers
        {
            std::uint32_t square[kSide][kSide];
            for (std::ptrdiff_t k = 0; k < kSide; ++k)
                std::memcpy(square[k], columns + (i + k) * run.from_stride, sizeof(square[k]));
            for (std::ptrdiff_t k = 0; k < kSide; ++k)
            {
                const std::uint32_t row[] = {square[0][k], square[1][k], square[2][k],
                                             square[3][k]};
                std::memcpy(rows + k * runs.to_stride + i * kSize, row, sizeof(row));
            }
        }
        for (std::ptrdiff_t k = 0; k < kSide; ++k)
            copy_run<kSize>(columns + i * run.from_stride + k * kSize,
                            rows + k * runs.to_stride + i * kSize,
                            {run.count - i, run.from_stride, kSize});
    }
    return done;
}

} // namespace

Strides dense_strides(const Shape &shape, std::size_t element_size)
{
    Strides strides(shape.size());
    for (std::size_t axis = shape.size(); axis-- > 0;)
    {
        strides[axis] = static_cast<std::ptrdiff_t>(element_size);
        element_size *= shape[axis];
    }
    return strides;
}

Strides stepped(Strides strides, const Window &window)
{
    for (std::size_t axis = 0; axis < window.size(); ++axis)
        strides[axis] *= static_cast<std::ptrdiff_t>(window[axis].step);
    return strides;
}

Target Target::dense(void *data, const Shape &shape, Type type)
{
    return {static_cast<std::byte *>(data), dense_strides(shape, size_of(type)), nullptr};
}

Target Target::at(const Shape &position) const
{
    Target moved = *this;
    for (std::size_t axis = 0; axis < position.size(); ++axis)
        moved.data += static_cast<std::ptrdiff_t>(position[axis]) * strides[axis];
    return moved;
}

bool Target::is_dense(const Shape &shape, Type type) const
{
    if (converter != nullptr || reinterpret_cast<std::uintptr_t>(data) % size_of(type) != 0)
        return false;
    const Strides dense = dense_strides(shape, size_of(type));
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
        if (shape[axis] > 1 && strides[axis] != dense[axis])
            return false;
    return true;
}

void copy_strided(const void *from, Type type, const Strides &from_strides, const Shape &shape,
                  const Target &to)
{
    if (shape.size() > 3) // which plan_loops() takes at once
    {
        for (std::size_t i = 0; i < shape[0]; ++i)
            copy_strided(
                static_cast<const std::byte *>(from) +
                    static_cast<std::ptrdiff_t>(i) * from_strides[0],
                type, {from_strides.begin() + 1, from_strides.end()},
                {shape.begin() + 1, shape.end()},
                {to.at({i}).data, {to.strides.begin() + 1, to.strides.end()}, to.converter});
        return;
    }
    const auto [run, middle, outer] = plan_loops(from_strides, shape, to.strides);
    const auto copy = visit_type(type, [](auto zero) { return &copy_run<sizeof(zero)>; });
    const bool may_transpose = to.converter == nullptr && size_of(type) == sizeof(std::uint32_t);
    for (std::ptrdiff_t i = 0; i < outer.count; ++i)
    {
        const std::byte *const plane = static_cast<const std::byte *>(from) + i * outer.from_stride;
        std::byte *const to_plane = to.data + i * outer.to_stride;
        for (std::ptrdiff_t j = may_transpose ? transpose_runs(plane, to_plane, run, middle) : 0;
             j < middle.count; ++j)
        {
            const std::byte *const source = plane + j * middle.from_stride;
            std::byte *const destination = to_plane + j * middle.to_stride;
            if (to.converter != nullptr)
                (*to.converter)(source, type, run.from_stride, destination, run.to_stride,
                                static_cast<std::size_t>(run.count));
            else
                copy(source, destination, run);
        }
    }
}

void fill(const Target &target, const Shape &shape, Type type, Exact value)
{
    visit_type(type,
               [&](auto zero)
               {
                   const auto typed = static_cast<decltype(zero)>(value);
                   copy_strided(&typed, type, Strides(shape.size()), shape, target);
               });
}

} // namespace s5l1b
