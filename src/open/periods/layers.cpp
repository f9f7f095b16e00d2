#include "open/periods/layers.h"

#include "array/views.h"
#include "base/limits.h"
#include "open/granules/needs.h"
#include "open/variables.h"
#include "storage/stored_array.h"

namespace s5l1b
{
namespace
{

/// Those that may be read after `first`, which leads.
std::vector<LayerName> layers_after(const LayerName &first, const View &view, bool is_only_array)
{
    std::vector<LayerName> names{first, {first.first, {}}};
    for (std::size_t level = 0; is_only_array && level < view.map->overview_count(); ++level)
        names.emplace_back(first.first, level);
    for (const Offers *const offers : {&view.arrays.listed, &view.arrays.derived})
        for (const Offer &offer : *offers)
            if (!is_only_array && (offers == &view.arrays.listed || offer.role == Role::Retrieved))
                names.push_back({offer.name, {}});
    return names;
}

ArrayPtr layer_of(const View &view, const LayerName &name)
{
    return name.second ? view.overview(name.first, *name.second) : view.arrays.require(name.first);
}

} // namespace

/// Not where a value depends on which other granules are opened. At BBOX's rim it does, since the
/// cells there reach past it.
bool Layers::may_focus(const ArrayInfo &model, const Window &cells) const
{
    constexpr std::size_t kLongestSide = 64; // which a newer GDAL reads for one point
    const View &view = slices_.model();
    const Shape sides{view.map->grid().rows, view.map->grid().columns};
    for (const std::size_t axis : {0U, 1U})
        if (cells[axis].count > std::min(kLongestSide, sides[axis] / 4) ||
            (view.options.bbox &&
             (cells[axis].start == 0 || cells[axis].last() + 1 == sides[axis])))
            return false;
    return view.granules->are_joined() && model.role != Role::Granule &&
           (model.role != Role::Index || !view.options.bin) && !names_joined_numbers(view.options);
}

void Layers::read(std::size_t period, const LayerName &name, const ArrayInfo &model, Window window,
                  const Target &target, const ReadContext &context)
{
    Slot &slot = slots_[period];
    const std::size_t y = window.size() - 2;
    const Window cells{hull(window[y], window[y]), hull(window[y + 1], window[y + 1])};
    const bool is_small = !name.second && may_focus(model, cells);

    std::unique_lock lock(slot.mutex);
    const bool is_covered =
        slot.openings > 0 && (slot.focus.empty() || (is_small && slot.focus[0].holds(cells[0]) &&
                                                     slot.focus[1].holds(cells[1])));
    std::shared_ptr<const View> view = slot.view.lock();
    if (!is_covered || (!view && !slot.is_empty && !slot.copies.contains(name)))
    {
        // A reader of many small windows is better served by the whole place.
        const std::size_t most = slices_.has_place() ? 1 : 16;
        view = open(period, name,
                    is_covered                         ? slot.focus
                    : is_small && slot.openings < most ? cells
                                                       : Window());
        if (view &&
            (slot.openings > 1 || std::ranges::any_of(view->swath.files, has_packed_ending)))
            copy_layers(slot, *view, context.threads);
    }
    ArrayPtr layer = slot.copies.contains(name) ? slot.copies.at(name) : nullptr;
    for (std::size_t axis = 0; layer && axis < slot.focus.size(); ++axis)
        window[y + axis].start -= slot.focus[axis].start;
    lock.unlock();

    if (!layer && !view)
        return fill(target, shape_of(window), model.type, model.missing_value());
    layer = layer ? layer : layer_of(*view, name);
    const ArrayInfo &own = layer->info();
    if (own.type != model.type || own.unit != model.unit || own.dimensions.size() != y + 2 ||
        (y > 0 && own.shape()[0] != model.shape()[0]) ||
        (!is_float(own.type) && own.nodata != model.nodata))
        throw Error(own.name + " differs in its channels, type, unit or fill value from that of " +
                    slices_.model().swath.files[0]);
    layer->read(window, target, context);
}

std::shared_ptr<const View> Layers::open(std::size_t period, const LayerName &name, Window focus)
{
    const std::optional<LonLatBox> box =
        focus.empty() ? std::nullopt : slices_.model().map->box_round(focus[0], focus[1]);
    std::shared_ptr<const View> view = slices_.open(slices_.periods()[period], box);
    Slot &slot = slots_[period];
    if (!slot.focus.empty())
        slot.copies.clear();
    const bool is_thrashing = slot.openings++ > 0 && slot.focus.empty() && slot.opened_for == name;
    slot.opened_for = name;
    slot.focus = box ? std::move(focus) : Window();
    slot.is_empty = !view;
    slot.view = view;
    if (!view)
        return view;

    std::vector<std::shared_ptr<const View>> old; // closed outside the lock
    const std::lock_guard lock(mutex_);
    const std::size_t count = view->swath.granule_count;
    most_granules_ = std::min(most_granules_ + (is_thrashing ? count : 0), kMaxGranules);
    recent_.push_back(view);
    for (granules_held_ += count; recent_.size() > 1 && granules_held_ > most_granules_;
         recent_.pop_front())
        granules_held_ -= old.emplace_back(recent_.front())->swath.granule_count;
    return view;
}

void Layers::copy_layers(Slot &slot, const View &view, std::size_t threads)
{
    static auto *const room = new Room; // never destroyed: hosts close files at exit
    std::size_t allowance = 256 << 20;
    for (const LayerName &name : layers_after(slot.opened_for, view, slices_.shows_one_array()))
        try
        {
            ArrayPtr layer = layer_of(view, name);
            if (!slot.focus.empty() && !name.second)
                layer = cut(cut(layer, Axis::MapY, slot.focus[0]), Axis::MapX, slot.focus[1]);
            const ArrayInfo &info = layer->info();
            const std::size_t size = element_count(info.shape()) * size_of(info.type);
            if (!info.has(Axis::MapX) || !info.has(Axis::MapY) || slot.copies.contains(name) ||
                (name.second && !slot.focus.empty()) ||
                (info.has(Axis::Spectral) && info.shape()[0] > kMostKeptChannels) ||
                size > allowance || bytes_copied_ + size > temporary_limit() / 2)
                continue;
            allowance -= size;
            bytes_copied_ += size;
            if (Block block = room->keep_in_file(layer->bytes(whole(info.shape()), {threads})))
                slot.copies[name] = array_in(std::move(block), info);
        }
        catch (const Error &) // which a read of that layer will report
        {
        }
}

} // namespace s5l1b
