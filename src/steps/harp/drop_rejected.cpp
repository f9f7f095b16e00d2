#include "steps/harp/harp.h"

#include "base/error.h"
#include "base/parallel.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostElementsGathered = 1 << 22;

using KeptPixels = std::shared_ptr<const std::vector<std::uint32_t>>;

/// Some elements along the first axis of another array.
struct Gathered
{
    ArrayPtr all;
    KeptPixels kept;

    void operator()(const Window &window, const Target &target, const ReadContext &context) const
    {
        // Those in one piece of `all` are read together, so that a chunk is decoded once.
        const std::size_t per_pixel = element_count(window) / window[0].count;
        const std::size_t side =
            std::clamp<std::size_t>(kMostElementsGathered / per_pixel, 1, all->info().piece[0]);
        std::vector<std::size_t> starts;
        for (std::size_t i = 0; i < window[0].count; ++i)
            if (i == 0 || place_of(window, i) / side != place_of(window, i - 1) / side)
                starts.push_back(i);
        starts.push_back(window[0].count);
        const ReadContext each = starts.size() > 2 ? context.on_one_thread() : context;
        parallel_for(starts.size() - 1, context.threads,
                     [&](std::size_t n)
                     { gather(window, starts[n], starts[n + 1], target, each); });
    }

    std::size_t place_of(const Window &window, std::size_t position) const
    {
        return (*kept)[window[0].at(position)];
    }

    void gather(const Window &window, std::size_t first, std::size_t end, const Target &target,
                const ReadContext &context) const
    {
        Window span = window;
        span[0] = Range::between(place_of(window, first), place_of(window, end - 1));
        const Bytes values = all->bytes(span, context);
        Shape shape = shape_of(span);
        const Target from = Target::dense(values.data(), shape, all->info().type);
        for (std::size_t i = first; i < end; i += shape[0])
        {
            for (shape[0] = 1; i + shape[0] < end &&
                               place_of(window, i + shape[0]) == place_of(window, i) + shape[0];)
                ++shape[0];
            copy_strided(from.at({place_of(window, i) - span[0].start}).data, all->info().type,
                         from.strides, shape, target.at({i}));
        }
    }
};

} // namespace

ArraySet drop_rejected(ArraySet flattened, const ReadContext &context)
{
    const std::optional<Selection> selection = std::exchange(flattened.selection, std::nullopt);
    if (!selection)
        return flattened;
    const Buffer<std::uint8_t> is_kept =
        selection->kept->values<std::uint8_t>(whole(selection->kept->info().shape()), context);
    const auto kept = std::make_shared<std::vector<std::uint32_t>>();
    for (std::uint32_t pixel = 0; pixel < is_kept.size(); ++pixel)
        if (is_kept[pixel] != 0)
            kept->push_back(pixel);
    if (kept->empty())
        throw Miss("WHERE leaves no pixel, and a HARP product can't be empty");
    flattened.change_all(
        [kept](const ArrayPtr &array)
        {
            if (!array->info().has(Axis::Time))
                return array;
            ArrayInfo info = array->info();
            info.resize(0, kept->size());
            return view_array(std::move(info), Gathered{array, kept});
        });
    return flattened;
}

} // namespace s5l1b
