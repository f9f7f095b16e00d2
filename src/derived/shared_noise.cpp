#include "derived/shared_noise.h"

#include "array/combine.h"
#include "array/views.h"
#include "base/text.h"
#include "product/variables.h"

namespace s5l1b
{
namespace
{

ArrayInfo as_noise(ArrayInfo info)
{
    info.type = Type::UInt64;
    info.combine = Combine::Noise;
    return info;
}

/// Not piecewise, so that the sources see the whole read and plan their slabs for it.
ArrayPtr noise_array(const ArrayPtr &total, const ArrayPtr &shared, const ArrayPtr &origin)
{
    const auto read = [=](const Window &window, const Target &target, const ReadContext &context)
    {
        const auto origins =
            origin->values<std::uint32_t>({window[0], window[1]}, context.for_part(0, 0, 2));
        const auto totals = total->values<float>(window, context.for_part(0, 1, 2));
        const auto parts = shared->values<float>(window, context.for_part(1, 1, 2));
        std::vector<Noise> all;
        all.reserve(totals.size());
        for (const std::uint32_t from : origins)
            for (std::size_t left = totals.size() / origins.size(); left > 0; --left)
                all.emplace_back(totals[all.size()], parts[all.size()], from);
        const Shape shape = shape_of(window);
        copy_strided(all.data(), Type::UInt64, dense_strides(shape, sizeof(Noise)), shape, target);
    };
    return view_array(as_noise(total->info()), read);
}

constexpr const char *kLayerOfNoise = ", layer ";
constexpr std::size_t kOwnLayers = 4;

/// Null if there is no such offer.
std::function<ArrayPtr()> maker_of(const Offers &offers, const std::string &name)
{
    const auto found = std::ranges::find(offers, name, &Offer::name);
    return found != offers.end() ? found->make : nullptr;
}

/// Without a twin, `shared` and `origin` are null.
ArrayPtr noise_layer(const std::string &name, std::size_t layer, const ArrayPtr &total,
                     const ArrayPtr &shared, const ArrayPtr &origin)
{
    ArrayInfo info = as_noise(total->info());
    info.name = name;
    info.role = Role::Parts;
    info.nodata.reset(); // all bits, which are NaN
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        const bool is_own = layer < kOwnLayers;
        const auto totals = total->values<float>(window, context);
        const auto parts = shared ? shared->values<float>(window, context) : Buffer<float>();
        const auto origins = is_own
                                 ? Buffer<std::uint32_t>()
                                 : origin->values<std::uint32_t>({window[0], window[1]}, context);
        const std::size_t depth = window.size() > 2 ? window[2].count : 1;
        for (std::size_t i = 0, pixel = 0; i < totals.size(); ++pixel)
        {
            const std::size_t row = window[0].at(pixel / window[1].count);
            const std::size_t column = window[1].at(pixel % window[1].count);
            const bool has_part = (is_own ? row % 2 * 2 : kOwnLayers) + column % 2 == layer;
            const auto from = static_cast<std::uint32_t>(
                is_own ? row * total->info().dimensions[1].size + column : origins[pixel]);
            for (const std::size_t end = i + depth; i < end; ++i)
            {
                const double all = totals[i];
                const double common = std::min<double>(all, shared ? parts[i] : 0);
                const double part = is_own ? std::sqrt(all * all - common * common) : common;
                const auto kept = static_cast<float>(has_part || std::isnan(all) ? part : 0);
                static_cast<Noise *>(values)[i] = {kept, kept, from};
            }
        }
    };
    return computed_array(std::move(info), compute);
}

ArrayPtr in_quadrature(const ArrayInfo &noise, const std::vector<ArrayPtr> &layers)
{
    ArrayInfo info = layers[0]->info();
    info.name = noise.name;
    info.role = noise.role;
    const auto compute = [layers](const Window &window, void *values, const ReadContext &context)
    {
        auto *const results = static_cast<float *>(values);
        std::fill_n(results, element_count(window), 0);
        for (const ArrayPtr &layer : layers)
            std::ranges::transform(layer->values<float>(window, context),
                                   std::span(results, element_count(window)), results,
                                   [](float a, float b) { return std::hypot(a, b); });
    };
    return computed_array(std::move(info), compute);
}

} // namespace

Offers noise_layers(const ArraySet &swath)
{
    Offers layers;
    Offers all = swath.listed;
    for (const Offer &offer : swath.derived)
        if (!maker_of(swath.listed, offer.name))
            all.push_back(offer);
    const auto origin = maker_of(swath.derived, kNoiseOrigin);
    for (const Offer &noise : all)
    {
        if (noise.role == Role::Parts || !noise.name.ends_with(kRandomUncertainty.suffix))
            continue;
        const auto twin = maker_of(swath.derived, shared_part_of(noise.name));
        for (std::size_t layer = 0; layer < kOwnLayers + (twin ? 2 : 0); ++layer)
        {
            const std::string name = noise.name + kLayerOfNoise + format_number(layer);
            const auto make = [=]
            {
                const ArrayPtr total = noise.make();
                return noise_layer(name, layer, total, twin ? twin() : nullptr,
                                   twin ? origin() : nullptr);
            };
            layers.push_back({name, Role::Parts, make});
        }
    }
    return layers;
}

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
    const Offers offers = swath.derived;
    std::erase_if(swath.derived, [](const Offer &offer)
                  { return offer.name.find(kLayerOfNoise) != std::string::npos; });
    swath.change_all(
        [offers, combine](const ArrayPtr &array)
        {
            const ArrayInfo &info = array->info();
            std::vector<ArrayPtr> layers;
            for (const Offer &offer : offers)
                if (offer.name.starts_with(info.name + kLayerOfNoise))
                {
                    const ArrayPtr layer = offer.make();
                    ArrayInfo own = layer->info();
                    own.nodata = info.nodata;
                    layers.push_back(combine(relabelled(layer, std::move(own))));
                }
            if (!layers.empty())
                return in_quadrature(info, layers);
            const auto twin =
                maker_of(offers, info.role == Role::Parts ? info.name : shared_part_of(info.name));
            if (!twin || info.combine != Combine::Quadrature || info.role == Role::Stored)
                return combine(array);
            return combine(noise_array(array, twin(), maker_of(offers, kNoiseOrigin)()));
        });
}

} // namespace s5l1b
