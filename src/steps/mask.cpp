#include "steps/mask.h"

#include "base/error.h"
#include "base/text.h"
#include "base/vectorised.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

/// Marks the rejected ones among the pixels or the samples of a window.
using Screen = std::function<void(const Window &, std::uint8_t *rejected, const ReadContext &)>;

struct Screens
{
    std::vector<Screen> of_pixels;
    std::vector<Screen> of_samples;
};

/// Rejects a flag whose bits under `mask` are `value`, or else whose bits are not.
struct BitTest
{
    std::uint64_t mask;
    std::uint64_t value;
    bool rejects_equal;
};

std::uint64_t bits_of(Exact integer)
{
    return integer < 0 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(integer))
                       : static_cast<std::uint64_t>(integer);
}

template <class Word>
S5L1B_VECTORISED void mark_flags(const Word *__restrict flags, std::size_t count, BitTest test,
                                 std::uint8_t *__restrict rejected)
{
    const auto mask = static_cast<Word>(test.mask);
    const auto value = static_cast<Word>(test.value);
    for (std::size_t i = 0; i < count; ++i)
        rejected[i] |= ((flags[i] & mask) == value) == test.rejects_equal ? 1 : 0;
}

/// By CF's rule, but that a mask of 0, which would match all flags, stands for all bits.
BitTest test_for_meaning(const ArrayInfo &flag, const std::string &meaning)
{
    const auto numbers_of = [&](const char *name)
    {
        const Attribute *const attribute = find_attribute(flag.attributes, name);
        return attribute != nullptr ? attribute->numbers() : std::vector<Exact>();
    };
    const std::vector<Exact> masks = numbers_of("flag_masks");
    const std::vector<Exact> values = numbers_of("flag_values");
    const Attribute *const listing = find_attribute(flag.attributes, "flag_meanings");
    const std::vector<std::string> words =
        words_of(listing != nullptr ? to_lower(join(listing->texts, " ")) : "");
    const auto found =
        static_cast<std::size_t>(std::find(words.begin(), words.end(), meaning) - words.begin());
    if (found == words.size())
        throw Error("MASK: " + flag.name + " has no meaning '" + meaning + "'; " +
                    (words.empty() ? "the file gives it no flag_meanings, so give its bits"
                                   : "its flag_meanings are " + join(words, ", ")));
    const auto matches_words = [&](const std::vector<Exact> &numbers)
    { return numbers.empty() || numbers.size() == words.size(); };
    if ((masks.empty() && values.empty()) || !matches_words(masks) || !matches_words(values))
        throw Error("MASK: the flag_meanings of " + flag.name +
                    " don't match its flag_masks and flag_values in number, so give its bits");
    const std::uint64_t mask = masks.empty() ? 0 : bits_of(masks[found]);
    if (values.empty() && mask != 0)
        return {mask, 0, false};
    return {mask != 0 ? mask : UINT64_MAX, values.empty() ? 0 : bits_of(values[found]), true};
}

std::vector<BitTest> tests_for(const ArrayInfo &flag, const FlagMask &mask)
{
    const std::size_t width = 8 * size_of(flag.type);
    if (mask.bits && width < 64 && *mask.bits >> width != 0)
        throw Error("MASK: " + flag.name + " has " + format_number(width) +
                    " bits, which can't hold " + format_number(*mask.bits));
    std::vector<BitTest> tests;
    if (mask.bits || mask.meanings.empty())
        tests.push_back({mask.bits.value_or(UINT64_MAX), 0, false});
    for (const std::string &meaning : mask.meanings)
        tests.push_back(test_for_meaning(flag, meaning));
    for (const Exact fill : flag.fills)
        tests.push_back({UINT64_MAX, bits_of(fill), true});
    return tests;
}

Screen screen_by_bits(const ArrayPtr &flag, const std::vector<BitTest> &tests)
{
    return [=](const Window &window, std::uint8_t *rejected, const ReadContext &context)
    {
        const auto mark = [&]<class Word>(Word)
        {
            const Buffer<Word> flags = flag->values<Word>(window, context);
            for (const BitTest &test : tests)
                mark_flags(flags.data(), flags.size(), test, rejected);
        };
        visit_word(flag->info().type, mark);
    };
}

Screen screen_outside(const Selection &selection)
{
    return screen_by_bits(selection.kept, {{1, 0, true}});
}

Screen screen_above(ArrayPtr angle, double limit)
{
    return [angle = std::move(angle), limit = static_cast<float>(limit)](
               const Window &window, std::uint8_t *rejected, const ReadContext &context)
    {
        for (const float value : angle->values<float>(window, context))
            *rejected++ |= value <= limit ? 0 : 1;
    };
}

bool offers_flags(const Offer &offer)
try
{
    const ArrayInfo info = offer.take()->info();
    return !is_float(info.type) && !info.dimensions.empty() &&
           (info.combine == Combine::BitwiseOr ||
            find_attribute(info.attributes, "flag_meanings") != nullptr);
}
catch (const Error &) // which it tells whoever names it
{
    return false;
}

std::vector<ArrayPtr> flags_named(const ArraySet &swath, const std::string &name)
{
    std::vector<ArrayPtr> own = swath.all(Role::Quality);
    if (name == "all")
        return !own.empty() ? own : throw Error("MASK: the file has no flag variables");
    const std::optional<Offer> offer = swath.look_up(name);
    if (!offer || (offer->role != Role::Quality && offer->role != Role::Stored))
    {
        Offers stored = swath.stored();
        std::erase_if(stored, std::not_fn(offers_flags));
        std::vector<std::string> names = names_of(own);
        std::ranges::transform(stored, std::back_inserter(names), &Offer::name);
        throw Error("MASK: '" + name + "' is not a flag variable; give all, " + join(names, ", "));
    }
    const ArrayPtr flag = in_context("MASK", [&] { return offer->take(); });
    if (is_float(flag->info().type) || flag->info().dimensions.empty())
        throw Error("MASK: " + offer->name +
                    " is not a flag variable: it has no integer for each "
                    "pixel; WHERE can choose by a number");
    return {flag};
}

Buffer<std::uint8_t> rejected_in(const Window &window, const std::vector<Screen> &screens,
                                 const ReadContext &context)
{
    Buffer<std::uint8_t> rejected(element_count(window));
    std::fill(rejected.begin(), rejected.end(), 0);
    for (const Screen &screen : screens)
        screen(window, rejected.data(), context);
    return rejected;
}

template <class T>
S5L1B_VECTORISED void blank(T *__restrict values, const std::uint8_t *__restrict rejected,
                            std::size_t count, T missing)
{
    for (std::size_t i = 0; i < count; ++i)
        values[i] = rejected[i] != 0 ? missing : values[i];
}

template <class T>
void read_masked(const Array &source, const Screens &screens, const Window &window, T *values,
                 const ReadContext &context)
{
    const auto missing = static_cast<T>(source.info().missing_value());
    const auto rejected = rejected_in({window[0], window[1]}, screens.of_pixels, context);
    const std::size_t depth = window.size() > 2 ? window[2].count : 1;
    const std::uint8_t *is_rejected = rejected.data();
    Window part = window;
    const Tiling rows({window[0]}, {source.info().block[0]});
    for (std::size_t number = 0; number < rows.size(); ++number)
    {
        part[0] = rows[number].window[0];
        const std::size_t pixels = part[0].count * part[1].count;
        // A chunk whose pixels are all rejected is not read at all.
        if (std::count(is_rejected, is_rejected + pixels, 0) > 0)
        {
            source.read_into(values, part, context);
            if (!screens.of_samples.empty())
                blank(values, rejected_in(part, screens.of_samples, context).data(), pixels * depth,
                      missing);
        }
        for (std::size_t pixel = 0; pixel < pixels; ++pixel, values += depth)
            if (*is_rejected++ != 0)
                std::fill_n(values, depth, missing);
    }
}

ArrayPtr masked(const ArrayPtr &source, const Screens &screens)
{
    ArrayInfo info = source->info();
    info.nodata = info.missing_value();
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        visit_type(source->info().type, [&]<class T>(T)
                   { read_masked(*source, screens, window, static_cast<T *>(values), context); });
    };
    return computed_array(std::move(info), compute);
}

ArrayPtr passing(const std::vector<Screen> &screens, const ArrayInfo &index)
{
    ArrayInfo info = ArrayInfo::of("unmasked", Type::UInt8, "", "");
    info.shape_like(index);
    const auto test = [screens](const Window &window, void *values, const ReadContext &context)
    {
        std::ranges::transform(rejected_in(window, screens, context),
                               static_cast<std::uint8_t *>(values), std::logical_not());
    };
    return computed_array(std::move(info), test);
}

} // namespace

ArraySet apply_mask(ArraySet swath, const std::vector<FlagMask> &flags,
                    std::optional<double> max_sza)
{
    Screens screens;
    if (swath.selection)
        screens.of_pixels.push_back(screen_outside(*swath.selection));
    CacheKey key = CacheKey().with(swath.selection ? swath.selection->key : CacheKey(),
                                   max_sza.value_or(INFINITY));
    for (const FlagMask &mask : flags)
        for (const ArrayPtr &flag : flags_named(swath, mask.variable))
        {
            (flag->info().has(Axis::Spectral) ? screens.of_samples : screens.of_pixels)
                .push_back(screen_by_bits(flag, tests_for(flag->info(), mask)));
            key = key.with(flag->info().name, mask.bits.has_value(), mask.bits.value_or(0),
                           join(mask.meanings, "+"));
        }
    if (max_sza)
        screens.of_pixels.push_back(screen_above(swath.require(Role::SolarZenith), *max_sza));
    if (screens.of_pixels.size() > (swath.selection ? 1U : 0U))
        swath.unmasked = {passing(screens.of_pixels, swath.require(Role::Index)->info()), key};
    if (screens.of_pixels.empty() && screens.of_samples.empty())
        return swath;
    for (const Role role :
         {Role::Measurement, Role::SystematicUncertainty, Role::RandomUncertainty})
        for (const ArrayPtr &array : swath.all(role))
            swath.put(masked(array, screens));
    return swath;
}

bool is_of_spectra(Role role, const std::string &name)
{
    return is_measured(role) || role == Role::SystematicUncertainty ||
           role == Role::RandomUncertainty ||
           (role == Role::Derived && name.ends_with("_uncertainty_random"));
}

ArraySet apply_selection(ArraySet swath)
{
    Screens screens{{screen_outside(swath.selection.value())}, {}};
    swath.change_all(
        [screens](const ArrayPtr &array)
        {
            const ArrayInfo &info = array->info();
            return is_of_spectra(info.role, info.name) || info.combine == Combine::Noise
                       ? masked(array, screens)
                       : array;
        });
    if (std::optional<Selection> &unmasked = swath.unmasked)
    {
        screens.of_pixels.push_back(screen_outside(*unmasked));
        unmasked = {passing(screens.of_pixels, unmasked->kept->info()),
                    unmasked->key.with(swath.selection.value().key)};
    }
    return swath;
}

} // namespace s5l1b
