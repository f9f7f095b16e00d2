#include "steps/slabs/picked_channels.h"

#include "array/piece_memo.h"

namespace s5l1b
{

ArrayPtr picked_channels(ArrayPtr cube, const std::vector<std::size_t> &channels)
{
    ArrayInfo info = cube->info();
    info.dimensions[2].size = info.block[2] = info.piece[2] = channels.size();
    return computed_array(
        std::move(info),
        [cube = std::move(cube), channels](const Window &window, void *values,
                                           const ReadContext &context)
        {
            PieceMemo memo(element_count(cube->info().piece));
            ReadContext repeating = context;
            repeating.memo = &memo;
            const Target all = Target::dense(values, shape_of(window), cube->info().type);
            const auto channel_at = [&](std::size_t i) { return channels[window[2].at(i)]; };
            for (std::size_t first = 0, count = 1; first < window[2].count; first += count)
            {
                for (count = 1; first + count < window[2].count &&
                                channel_at(first + count) == channel_at(first) + count;)
                    ++count;
                cube->read({window[0], window[1], {channel_at(first), count}},
                           all.at({0, 0, first}), repeating);
            }
        });
}

} // namespace s5l1b
