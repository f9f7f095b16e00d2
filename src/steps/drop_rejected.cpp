#include "steps/harp.h"

#include "base/error.h"
#include "base/parallel.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostElementsGathered = 1 << 22;

using KeptPixels = std::shared_ptr<const std::vector<std::uint32_t>>;

ArrayInfo shortened(ArrayInfo info, std::size_t length)
{
    info.dimensions[0].size = length;
    for (Shape *shape : {&info.block, &info.piece})
        (*shape)[0] = std::min((*shape)[0], length);
    return info;
}

/// Some elements along the first axis of another array.
class GatheredArray final : public Array
{
  public:
    GatheredArray(ArrayPtr source, KeptPixels kept)
        : Array(shortened(source->info(), kept->size())), source_(std::move(source)),
          kept_(std::move(kept))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        // Those in one of the source's pieces are read together, so that a chunk is decoded once.
        const std::size_t per_pixel = element_count(window) / window[0].count;
        const std::size_t side =
            std::clamp<std::size_t>(kMostElementsGathered / per_pixel, 1, source_->info().piece[0]);
        std::vector<std::size_t> starts;
        for (std::size_t i = 0; i < window[0].count; ++i)
            if (i == 0 || source_of(window, i) / side != source_of(window, i - 1) / side)
                starts.push_back(i);
        starts.push_back(window[0].count);
        parallel_for(starts.size() - 1, context.threads,
                     [&](std::size_t n)
                     {
                         gather(window, starts[n], starts[n + 1], target,
                                starts.size() > 2 ? context.on_one_thread() : context);
                     });
    }

  private:
    std::size_t source_of(const Window &window, std::size_t position) const
    {
        return (*kept_)[window[0].at(position)];
    }

    void gather(const Window &window, std::size_t first, std::size_t end, const Target &target,
                const ReadContext &context) const
    {
        Window span = window;
        span[0] = Range::between(source_of(window, first), source_of(window, end - 1));
        const Bytes values = source_->bytes(span, context);
        Shape shape = shape_of(span);
        const Target from = Target::dense(values.data(), shape, info().type);
        for (std::size_t i = first; i < end; i += shape[0])
        {
            for (shape[0] = 1; i + shape[0] < end &&
                               source_of(window, i + shape[0]) == source_of(window, i) + shape[0];)
                ++shape[0];
            copy_strided(from.at({source_of(window, i) - span[0].start}).data, info().type,
                         from.strides, shape, target.at({i}));
        }
    }

    ArrayPtr source_;
    KeptPixels kept_;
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
        [kept](const ArrayPtr &array) -> ArrayPtr {
            return array->info().has(Axis::Time) ? std::make_shared<GatheredArray>(array, kept)
                                                 : array;
        });
    return flattened;
}

} // namespace s5l1b
