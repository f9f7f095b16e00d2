#include "array/dispersion.h"

#include "base/text.h"

#include <cstdint>

namespace s5l1b
{

std::string describe(const Interval &wavelengths)
{
    return format_fixed(wavelengths.low, 2) + " to " + format_fixed(wavelengths.high, 2) + " nm";
}

void Dispersion::copy(const Range &channels, float *wavelengths) const
{
    if (basis_ != nullptr)
        basis_->series(terms_, {first_ + channels.start, channels.count, channels.step},
                       wavelengths);
    else if (channels.step == 1)
        std::copy_n(table_ + channels.start, channels.count, wavelengths);
    else
        for (std::size_t i = 0; i < channels.count; ++i)
            wavelengths[i] = table_[channels.at(i)];
}

Dispersion::Ends Dispersion::ends() const
{
    std::size_t first = 0;
    std::size_t last = size_ - 1;
    while (basis_ == nullptr && first < last && std::isnan(table_[first]))
        ++first;
    while (basis_ == nullptr && first < last && std::isnan(table_[last]))
        --last;
    return {first, last, (*this)[first], (*this)[last]};
}

Interval Dispersion::Ends::span() const
{
    if (!std::isfinite(last_nm - first_nm) || (first_nm == last_nm && first != last))
        return {};
    return {std::min(first_nm, last_nm), std::max(first_nm, last_nm)};
}

Range Dispersion::known() const
{
    if (basis_ != nullptr)
        return {0, size_};
    const Ends own = ends();
    return Range::between(own.first, own.last);
}

bool Dispersion::falls() const
{
    const Ends own = ends();
    return own.last_nm < own.first_nm;
}

Dispersion::Bracket Dispersion::bracket(double nm) const
{
    const Ends own = ends();
    return own.span().holds(nm) ? bracket(nm, own) : Bracket{};
}

Dispersion::Bracket Dispersion::bracket(double nm, const Ends &ends) const
{
    if (ends.first == ends.last)
        return {ends.first, 0};
    const double per_nm =
        static_cast<double>(ends.last - ends.first) / (ends.last_nm - ends.first_nm);
    const auto guess_from = [&](std::size_t channel, double its_nm)
    {
        const double guess = static_cast<double>(channel) + (nm - its_nm) * per_nm;
        return std::isnan(guess)
                   ? channel
                   : static_cast<std::size_t>(static_cast<std::int32_t>(std::clamp(
                         guess, static_cast<double>(ends.first), static_cast<double>(ends.last))));
    };
    // The dispersion is nearly linear: a guess and one correction come within a channel or so.
    std::size_t channel = guess_from(ends.first, ends.first_nm);
    channel = guess_from(channel, (*this)[channel]);
    double here = (*this)[channel];
    while (!((nm - here) * per_nm >= 0))
        here = (*this)[--channel];
    for (; here != nm; ++channel)
    {
        const double next = (*this)[channel + 1];
        if ((nm - next) * per_nm < 0)
            return {channel, (nm - here) / (next - here)};
        here = next;
    }
    return {channel, 0};
}

Range Dispersion::around(const Interval &wanted) const
{
    const Ends own = ends();
    const Interval reach = own.span();
    if (reach.empty())
        return {0, 0};
    const auto bracket_near = [&](double nm)
    { return bracket(std::clamp(nm, reach.low, reach.high), own); };
    const auto last_of = [](const Bracket &found)
    { return found.channel + (found.weight == 0 ? 0 : 1); };
    const Bracket low = bracket_near(wanted.low);
    const Bracket high = wanted.high == wanted.low ? low : bracket_near(wanted.high);
    return Range::between(std::min(low.channel, high.channel),
                          std::max(last_of(low), last_of(high)));
}

} // namespace s5l1b
