#include "base/job.h"
#include "derived/derived.h"
#include "open/periods/layers.h"

namespace s5l1b
{
namespace
{

/// One layer of all periods. `model` is that of the model's map.
ArrayPtr stacked(const std::shared_ptr<Layers> &layers, const LayerName &name,
                 const ArrayInfo &model)
{
    ArrayInfo info = model;
    info.dimensions.insert(info.dimensions.begin(),
                           {Axis::Time, kTimeAxis, layers->slices().periods().size()});
    info.block.insert(info.block.begin(), 1);
    info.piece.insert(info.piece.begin(), 1);
    const auto read = [=](const Window &window, const Target &target, const ReadContext &context)
    {
        const Range &periods = window[0];
        LongWork work("periods read");
        for (std::size_t done = 0; done < periods.count; ++done)
        {
            context.progress.report(done, periods.count);
            const std::size_t period = periods.at(done);
            Target layer = target.at({done});
            layer.strides.erase(layer.strides.begin());
            in_context("the period from " + format_time(layers->slices().periods()[period].start),
                       [&]
                       {
                           layers->read(period, name, model, {window.begin() + 1, window.end()},
                                        layer, context.for_part(done, 1, periods.count));
                       });
            work.step(periods.count);
        }
    };
    return view_array(std::move(info), read);
}

} // namespace

View open_cube_view(View view, const Host &host, Purpose purpose)
{
    const auto layers = std::make_shared<Layers>(Slices(view, host, purpose));
    const Slices &slices = layers->slices();
    View cube = slices.model();
    static_cast<Opening &>(cube) = static_cast<const Opening &>(view);
    cube.swath.files = slices.files();
    cube.overview = [layers](const std::string &name, std::size_t level) {
        return stacked(layers, {name, level},
                       layers->slices().model().overview(name, level)->info());
    };

    ArraySet &arrays = cube.arrays;
    std::erase_if(arrays.derived, [](const Offer &offer) { return offer.role == Role::Parts; });
    arrays.change_all(
        [layers](const ArrayPtr &array)
        {
            const ArrayInfo &info = array->info();
            const bool is_map = info.has(Axis::MapX) && info.has(Axis::MapY);
            return is_map ? stacked(layers, {info.name, std::nullopt}, info) : array;
        });
    // These tell of one granule, or count within one period, so they are on request.
    const auto is_unlisted = [&](const Offer &offer)
    {
        return offer.role == Role::Granule || offer.role == Role::Duration ||
               (offer.role == Role::Orbit && !view.granules->are_joined());
    };
    std::ranges::copy_if(arrays.listed, std::back_inserter(arrays.derived), is_unlisted);
    const Offers times = time_coordinates(slices.periods());
    std::erase_if(
        arrays.listed, [&](const Offer &offer)
        { return is_unlisted(offer) || std::ranges::count(times, offer.name, &Offer::name) > 0; });
    arrays.listed.insert(arrays.listed.begin(), times.begin(), times.end());
    // The others are true of one granule only.
    std::erase_if(arrays.attributes,
                  [](const Attribute &attribute)
                  {
                      return !is_option(attribute.name) && attribute.name != kElevationSource &&
                             attribute.name != "Conventions";
                  });
    return cube;
}

} // namespace s5l1b
