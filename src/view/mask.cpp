#include "view/mask.h"

#include "array/error.h"
#include "array/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

/// Sets the rejected ones among the dense values of a window to NaN.
using Screen = std::function<void(const Window &, float *, const ReadContext &)>;

/// `criterion` has a value for each sample, or for each pixel.
template <class T, class Rejects>
Screen screen_by(ArrayPtr criterion, Rejects rejects)
{
    return [criterion = std::move(criterion), rejects](const Window &window, float *values,
                                                       const ReadContext &context)
    {
        if (criterion->info().has(Axis::Spectral))
        {
            const Buffer<T> criteria = criterion->values<T>(window, context);
            for (std::size_t i = 0; i < criteria.size(); ++i)
                if (rejects(criteria[i]))
                    values[i] = NAN;
            return;
        }
        for (const T value : criterion->values<T>({window[0], window[1]}, context))
        {
            if (rejects(value))
                std::fill_n(values, window[2].count, NAN);
            values += window[2].count;
        }
    };
}

template <class Bits>
Screen screen_by_bits(const ArrayPtr &flag, std::optional<std::uint32_t> asked)
{
    const auto bits = static_cast<Bits>(asked.value_or(~0U));
    if (asked && bits != *asked)
        throw Error("MASK: " + flag->info().name + " has " + format_number(8 * sizeof(Bits)) +
                    " bits, which can't hold " + format_number(*asked));
    const auto rejected =
        std::make_shared<std::vector<std::uint8_t>>(std::size_t{1} << 8 * sizeof(Bits));
    for (std::size_t value = 0; value < rejected->size(); ++value)
        (*rejected)[value] = (value & bits) != 0 ? 1 : 0;
    for (const double fill : flag->info().fill_flags)
        (*rejected)[static_cast<Bits>(static_cast<std::int32_t>(fill))] = 1;
    return screen_by<Bits>(flag, [rejected, table = rejected->data()](Bits value)
                           { return table[value] != 0; });
}

std::vector<ArrayPtr> flags_named(const ArraySet &swath, const std::string &name)
{
    std::vector<ArrayPtr> flags;
    std::vector<std::string> names;
    for (const ArrayPtr &array : swath.arrays)
        if (array->info().combine == Combine::BitwiseOr)
        {
            names.push_back(array->info().name);
            if (name == "all" || name == names.back())
                flags.push_back(array);
        }
    if (!flags.empty())
        return flags;
    if (swath.left_out.count(name) > 0)
        swath.require(name);
    throw Error(names.empty()
                    ? "MASK: the file has no flag variables"
                    : "MASK: '" + name + "' is not a flag variable; the legal values are all, " +
                          join(names, ", "));
}

ArrayPtr screened(const ArrayPtr &source, std::vector<Screen> screens)
{
    return computed_array(
        source->info(),
        [source, screens = std::move(screens)](const Window &window, void *values,
                                               const ReadContext &context)
        {
            source->read(window, Target::dense(values, shape_of(window), Type::Float32), context);
            for (const Screen &screen : screens)
                screen(window, static_cast<float *>(values), context);
        });
}

} // namespace

ArraySet apply_mask(ArraySet swath, const std::vector<FlagMask> &flags,
                    std::optional<double> max_sza)
{
    std::vector<Screen> screens;
    for (const FlagMask &mask : flags)
    {
        for (const ArrayPtr &flag : flags_named(swath, mask.variable))
            screens.push_back(flag->info().type == Type::Int8
                                  ? screen_by_bits<std::uint8_t>(flag, mask.bits)
                                  : screen_by_bits<std::uint16_t>(flag, mask.bits));
        swath.cache_key += "/" + mask.variable + ":" + format_number(mask.bits.value_or(~0U));
    }
    if (max_sza)
    {
        screens.push_back(screen_by<float>(swath.require("solar_zenith_angle"),
                                           [limit = static_cast<float>(*max_sza)](float angle)
                                           { return !(angle <= limit); }));
        swath.cache_key += "/sza" + format_number(*max_sza);
    }
    for (ArrayPtr &array : swath.arrays)
        if (array->info().is_measurement && !screens.empty())
            array = screened(array, screens);
    return swath;
}

} // namespace s5l1b
