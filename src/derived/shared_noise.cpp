#include "derived/shared_noise.h"

#include "array/combine.h"

namespace s5l1b
{
namespace
{

/// Not piecewise, so that the sources see the whole read and plan their slabs for it.
class NoiseArray final : public Array
{
  public:
    NoiseArray(ArrayInfo info, ArrayPtr total, ArrayPtr shared, ArrayPtr origin)
        : Array(std::move(info)), total_(std::move(total)), shared_(std::move(shared)),
          origin_(std::move(origin))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        const auto origins =
            origin_->values<std::uint32_t>({window[0], window[1]}, context.for_part(0, 0, 2));
        const auto totals = total_->values<float>(window, context.for_part(0, 1, 2));
        const auto parts = shared_->values<float>(window, context.for_part(1, 1, 2));
        std::vector<Noise> all;
        all.reserve(totals.size());
        for (const std::uint32_t origin : origins)
            for (std::size_t left = totals.size() / origins.size(); left > 0; --left)
                all.emplace_back(totals[all.size()], parts[all.size()], origin);
        const Shape shape = shape_of(window);
        copy_strided(all.data(), info().type, dense_strides(shape, sizeof(Noise)), shape, target);
    }

  private:
    ArrayPtr total_;
    ArrayPtr shared_;
    ArrayPtr origin_;
};

} // namespace

std::string shared_part_of(const std::string &noise)
{
    return "the shared part of " + noise;
}

Declaration shared_part_of(Declaration noise)
{
    noise.info.name = shared_part_of(noise.info.name);
    noise.info.role = Role::Parts;
    noise.needs.back() = shared_part_of(std::get<std::string>(noise.needs.back()));
    noise.option.clear();
    return noise;
}

void combine_pixels(ArraySet &swath, const std::function<ArrayPtr(const ArrayPtr &)> &combine)
{
    swath.change_all(
        [offers = swath.derived, combine](const ArrayPtr &array)
        {
            ArrayInfo info = array->info();
            const auto twin = std::ranges::find(
                offers, info.role == Role::Parts ? info.name : shared_part_of(info.name),
                &Offer::name);
            if (twin == offers.end() || info.combine != Combine::Quadrature ||
                info.role == Role::Stored)
                return combine(array);
            info.type = Type::UInt64;
            info.combine = Combine::Noise;
            return combine(std::make_shared<NoiseArray>(
                info, array, twin->make(),
                std::ranges::find(offers, kNoiseOrigin, &Offer::name)->make()));
        });
}

} // namespace s5l1b
