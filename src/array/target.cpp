#include "array/target.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <span>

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

/// The loops of a copy, two at least, innermost first: the target is written in its own order, and
/// axes that continue each other on both sides are one loop.
std::vector<Loop> plan_loops(const Strides &from, const Shape &shape, const Strides &to)
{
    std::vector<Loop> loops;
    loops.reserve(shape.size() + 2);
    for (std::size_t axis = 0; axis < shape.size(); ++axis)
        if (shape[axis] > 1)
            loops.push_back({static_cast<std::ptrdiff_t>(shape[axis]), from[axis], to[axis]});
    std::ranges::sort(loops, {}, [](const Loop &loop) { return std::abs(loop.to_stride); });
    for (std::size_t outer = loops.size(); outer-- > 1;)
        if (Loop &inner = loops[outer - 1];
            loops[outer].from_stride == inner.from_stride * inner.count &&
            loops[outer].to_stride == inner.to_stride * inner.count)
        {
            inner.count *= loops[outer].count;
            loops.erase(loops.begin() + static_cast<std::ptrdiff_t>(outer));
        }
    // In a transposition the next run should reuse the cache lines that the last one loaded.
    if (loops.size() > 2 && std::abs(loops[2].from_stride) < std::abs(loops[1].from_stride))
        std::swap(loops[1], loops[2]);
    loops.resize(std::max<std::size_t>(loops.size(), 2));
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

void copy_loops(const std::byte *from, std::byte *to, std::span<const Loop> loops, Type type,
                const Converter *converter)
{
    const Loop run = loops[0];
    const Loop outer = loops.back();
    const auto copy = visit_type(type, [](auto zero) { return &copy_run<sizeof(zero)>; });
    const bool may_transpose = loops.size() == 2 && converter == nullptr && size_of(type) == 4;
    for (std::ptrdiff_t i = may_transpose ? transpose_runs(from, to, run, outer) : 0;
         i < outer.count; ++i)
    {
        const std::byte *const source = from + i * outer.from_stride;
        std::byte *const destination = to + i * outer.to_stride;
        if (loops.size() > 2)
            copy_loops(source, destination, loops.first(loops.size() - 1), type, converter);
        else if (converter != nullptr)
            (*converter)(source, type, run.from_stride, destination, run.to_stride,
                         static_cast<std::size_t>(run.count));
        else
            copy(source, destination, run);
    }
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
    copy_loops(static_cast<const std::byte *>(from), to.data,
               plan_loops(from_strides, shape, to.strides), type, to.converter);
}

void copy_window(const Target &from, Type type, const Window &window, const Target &to)
{
    copy_strided(from.at(mapped(window, &Range::start)).data, type, stepped(from.strides, window),
                 shape_of(window), to);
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
