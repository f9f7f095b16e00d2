#include "steps/where.h"

#include "array/views.h"

namespace s5l1b
{
namespace
{

// About a scanline, so that threads which read neighbouring ones each test their own.
constexpr std::size_t kPixelsTestedAtOnce = 200;

} // namespace

Condition centre_in(const ArraySet &swath, std::shared_ptr<const Area> area)
{
    const auto apply =
        [area = std::move(area)](const std::vector<Bytes> &columns, std::span<std::uint8_t> kept)
    {
        area->keep_inside(reinterpret_cast<const float *>(columns[0].data()),
                          reinterpret_cast<const float *>(columns[1].data()), kept);
    };
    return {{swath.require(Role::Longitude), swath.require(Role::Latitude)}, apply};
}

ArraySet keep_where(ArraySet swath, Condition condition)
{
    ArrayInfo info = ArrayInfo::of("kept", Type::UInt8, "", "");
    info.dimensions = swath.require(Role::Index)->info().dimensions;
    const std::size_t width = info.dimensions[1].size;
    info.set_block({ceil_div(kPixelsTestedAtOnce, width), width});
    info.piece = info.block;

    for (ArrayPtr &field : condition.fields)
        field = broadcast(field, info.dimensions);

    const auto test = [earlier = swath.selection ? swath.selection->kept : nullptr,
                       condition](const Window &window, void *values, const ReadContext &caller)
    {
        // The next scanline is likely to be in the same chunks, whatever the caller does with its
        // own.
        const ReadContext context = caller.with(Reuse::Likely);
        const std::span kept(static_cast<std::uint8_t *>(values), element_count(window));
        if (earlier)
            earlier->read_into(kept.data(), window, context);
        else
            std::ranges::fill(kept, 1);
        const auto column = [&](const ArrayPtr &field) { return field->bytes(window, context); };
        condition.apply(mapped(condition.fields, column), kept);
    };
    const CacheKey key = swath.key.with(swath.selection ? swath.selection->key : CacheKey());
    swath.selection = {remembered(computed_array(std::move(info), test), swath.cache, key), key};
    return swath;
}

} // namespace s5l1b
