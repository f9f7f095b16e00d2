#include "steps/where.h"

#include "array/views.h"

namespace s5l1b
{
namespace
{

// About a scanline, so that threads which read neighbouring ones each test their own.
constexpr std::size_t kPixelsTestedAtOnce = 200;

class CentreInArea final : public Condition
{
  public:
    CentreInArea(const ArraySet &swath, std::shared_ptr<const Area> area)
        : centres_{swath.require(Role::Longitude), swath.require(Role::Latitude)},
          area_(std::move(area))
    {
    }

    std::vector<ArrayPtr> fields() const override { return centres_; }

    void apply(const std::vector<Bytes> &columns, std::size_t count,
               std::uint8_t *kept) const override
    {
        area_->keep_inside(reinterpret_cast<const float *>(columns[0].data()),
                           reinterpret_cast<const float *>(columns[1].data()), {kept, count});
    }

  private:
    std::vector<ArrayPtr> centres_;
    std::shared_ptr<const Area> area_;
};

} // namespace

std::shared_ptr<const Condition> centre_in(const ArraySet &swath, std::shared_ptr<const Area> area)
{
    return std::make_shared<CentreInArea>(swath, std::move(area));
}

ArraySet keep_where(ArraySet swath, std::shared_ptr<const Condition> condition)
{
    ArrayInfo info;
    info.name = "kept";
    info.type = Type::UInt8;
    info.dimensions = swath.require(Role::Index)->info().dimensions;
    const std::size_t width = info.dimensions[1].size;
    info.set_block({ceil_div(kPixelsTestedAtOnce, width), width});
    info.piece = info.block;

    std::vector<ArrayPtr> fields = condition->fields();
    for (ArrayPtr &field : fields)
        field = broadcast(field, info.dimensions);

    const ArrayPtr tested =
        computed_array(std::move(info),
                       [earlier = swath.selection ? swath.selection->kept : nullptr, fields,
                        condition = std::move(condition)](const Window &window, void *values,
                                                          const ReadContext &caller)
                       {
                           // The next scanline is likely to be in the same chunks, whatever the
                           // caller does with its own.
                           const ReadContext context = caller.with(Reuse::Likely);
                           auto *const kept = static_cast<std::uint8_t *>(values);
                           const std::size_t count = element_count(window);
                           if (earlier)
                               earlier->read_into(kept, window, context);
                           else
                               std::fill_n(kept, count, 1);
                           std::vector<Bytes> columns;
                           columns.reserve(fields.size());
                           for (const ArrayPtr &field : fields)
                               columns.push_back(field->bytes(window, context));
                           condition->apply(columns, count, kept);
                       });
    const CacheKey key = swath.key.with(swath.selection ? swath.selection->key : CacheKey());
    swath.selection = {remembered(tested, swath.cache, key), key};
    return swath;
}

} // namespace s5l1b
