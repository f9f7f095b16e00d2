#include "map/pixel_class.h"

namespace s5l1b
{

ArrayPtr pixel_classes(const ArraySet &swath)
{
    const ArrayPtr zenith = swath.find(Role::SolarZenith);
    const ArrayPtr unmasked = swath.unmasked ? swath.unmasked->kept : nullptr;
    ArrayInfo info = ArrayInfo::of("pixel_class", Type::UInt8, "",
                                   "1: Sun above 10 degrees, 2: low Sun, 3: night, 4: masked");
    info.shape_like((zenith ? zenith : swath.require(Role::Index))->info());
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        using enum PixelClass;
        auto *const classes = static_cast<PixelClass *>(values);
        const auto angles = zenith ? zenith->values<float>(window, context) : Buffer<float>();
        const auto kept = unmasked ? unmasked->values<bool>(window, context) : Buffer<bool>();
        for (std::size_t i = 0, count = element_count(window); i < count; ++i)
        {
            const float angle = zenith ? std::abs(angles[i]) : NAN;
            const PixelClass by_sun = angle >= 90 ? Night : angle >= 80 ? LowSun : HighSun;
            classes[i] = unmasked && !kept[i] ? Masked : by_sun;
        }
    };
    return computed_array(std::move(info), compute);
}

} // namespace s5l1b
