#include "steps/harp/harp.h"

#include "array/views.h"
#include "base/error.h"
#include "base/secrets.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

constexpr double kSecondsInADay = 86400;
constexpr double kDaysFrom2000To2020 = 7305;

/// HARP reads `flag_meanings` as the names of the values 0, 1, 2 and so on, whatever the masks.
bool is_enumeration(const Attributes &attributes)
{
    const Attribute *const values = find_attribute(attributes, "flag_values");
    Exact next = 0;
    return values != nullptr && !values->is_text() && !find_attribute(attributes, "flag_masks") &&
           std::ranges::all_of(values->numbers(), [&](Exact number) { return number == next++; });
}

ArrayPtr with_meanings_aside(const ArrayPtr &array)
{
    ArrayInfo info = array->info();
    const auto meanings = std::ranges::find(info.attributes, "flag_meanings", &Attribute::name);
    if (meanings == info.attributes.end() || is_enumeration(info.attributes))
        return array;
    meanings->name = "source_flag_meanings";
    return relabelled(array, std::move(info));
}

/// From the earliest to the latest valid time of the kept pixels. Those of a scanline differ only
/// where BIN has averaged some pixels of a block and not others.
Interval kept_times(const Array &time, const std::optional<Selection> &selection,
                    const ReadContext &context)
{
    const Shape shape = time.info().shape();
    const std::size_t width = selection ? shape[1] : 1;
    const Buffer<double> seconds = time.doubles({{0, shape[0]}, {0, width}}, context);
    const Buffer<std::uint8_t> kept =
        selection ? selection->kept->values<std::uint8_t>(whole(shape), context)
                  : Buffer<std::uint8_t>();
    Interval times;
    for (std::size_t i = 0; i < seconds.size(); ++i)
        if (std::isfinite(seconds[i]) && (!selection || kept[i] != 0))
            times.add({seconds[i], seconds[i]});
    return times;
}

/// From the start of the first measurement to the end of the last, as HARP itself writes it.
void add_time_range(ArraySet &swath, const ReadContext &context)
{
    const ArrayPtr time = swath.find(Role::Time);
    const Interval times = time ? kept_times(*time, swath.selection, context) : Interval();
    if (times.empty())
        return;
    const ArrayPtr length = swath.find(Role::Duration);
    const double half = length ? length->doubles({}, context)[0] / 2 : 0;
    const auto set = [&](const char *name, double middle, double side)
    {
        const double seconds = std::isfinite(half) ? middle + side * std::abs(half) : middle;
        set_attribute(swath.attributes,
                      Attribute::of_numbers(name, Type::Float64,
                                            {kDaysFrom2000To2020 + seconds / kSecondsInADay}));
    };
    set("datetime_start", times.low, -1);
    set("datetime_stop", times.high, 1);
}

} // namespace

ArraySet with_harp_attributes(ArraySet swath, const std::string &path, const ReadContext &context)
{
    swath.change_all(with_meanings_aside);
    set_attribute(swath.attributes, Attribute::of_text("Conventions", "HARP-1.0"));
    set_attribute(swath.attributes, Attribute::of_text("source_product", public_file_name(path)));
    try
    {
        add_time_range(swath, context);
    }
    catch (const Error &error) // damaged times fail only the reads that want them
    {
        swath.warn(std::string("datetime_start and datetime_stop are left out: ") + error.what());
    }
    return swath;
}

} // namespace s5l1b
