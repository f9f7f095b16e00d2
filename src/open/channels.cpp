#include "open/channels.h"

#include "base/limits.h"
#include "base/text.h"
#include "spectral/band_ranges.h"
#include "spectral/resample.h"
#include "spectral/response.h"
#include "steps/cut.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

void read_table(Channels &channels, const std::string &path)
{
    const std::unique_ptr<ByteSource> source = open_vsi_source(path);
    if (source->size() > kMaxResponseTableBytes)
        throw Error("it is larger than the limit of " +
                    format_number(kMaxResponseTableBytes >> 20) + " MB");
    const std::string bytes = source->text(0, kMaxResponseTableBytes);
    ResponseTable table = ResponseTable::parse(bytes);
    if (!table.empty.empty())
        channels.warnings.push_back("RESPONSE leaves out what is 0 or blank throughout: " +
                                    join(table.empty, ", "));
    channels.responses = std::move(table.responses);
    channels.names = std::move(table.names);
    channels.table = CacheKey().with(std::hash<std::string>()(bytes));
    channels.centres = mapped(channels.responses, &Response::centre);
}

bool is_covered(const ResponsePtr &response, const std::vector<float> &central)
{
    return central.empty() ||
           coverage_of(response, {central.data(), central.size()}) >= kLeastCoverage;
}

/// 388 or 388_25: SQL would read a point as a table's name.
std::string as_suffix(double nanometres, int decimals)
{
    std::string number = format_fixed(nanometres, decimals);
    number.erase(number.find_last_not_of('0') + 1);
    if (number.back() == '.')
        number.pop_back();
    std::replace(number.begin(), number.end(), '.', '_');
    return number;
}

/// The letters and digits of a user's name, which then needs no quotes in SQL.
std::string as_suffix(std::string name)
{
    name = to_lower(name);
    for (char &letter : name)
        if ((letter < 'a' || letter > 'z') && (letter < '0' || letter > '9'))
            letter = ' ';
    return join(words_of(name), "_");
}

std::string title_of(const Channels &channels, std::size_t response)
{
    return channels.names.empty() || channels.names[response].empty()
               ? "the response at " + format_fixed(channels.centres[response], 2) + " nm"
               : "'" + channels.names[response] + "'";
}

} // namespace

Channels Channels::asked_for(const Options &options)
{
    Channels channels;
    channels.option = options.wavelength_range ? "WAVELENGTH_RANGE"
                      : options.response_table ? "RESPONSE"
                                               : "WAVELENGTHS";
    channels.range = options.wavelength_range;
    channels.centres = options.wavelengths;
    if (options.response_shape)
        for (const double centre : channels.centres)
            channels.responses.push_back(
                options.response_shape->make(centre, options.response_shape->width));
    if (options.response_table)
        in_context("RESPONSE=" + *options.response_table,
                   [&] { read_table(channels, *options.response_table); });
    return channels;
}

std::vector<double> Channels::needed() const
{
    return range ? std::vector{range->low, range->high} : centres;
}

std::vector<std::string> Channels::suffixes() const
{
    const bool is_table = !names.empty();
    std::vector<std::string> all;
    std::set<std::string> taken;
    for (std::size_t channel = 0; channel < centres.size(); ++channel)
    {
        std::string suffix = is_table ? as_suffix(names[channel]) : "";
        if (suffix.empty())
            suffix = as_suffix(centres[channel], is_table ? 2 : 6);
        // A repeated wavelength adds nothing, but two responses may just be named alike.
        while (is_table && taken.count(suffix) > 0)
            suffix += "_" + format_number(channel + 1);
        all.push_back(taken.insert(suffix).second ? suffix : "");
    }
    return all;
}

std::optional<Channels> Channels::held_by(const ArraySet &band, const Interval &span) const
{
    if (range)
        return range->meets(span) ? std::optional(*this) : std::nullopt;
    const std::vector<float> central = responses.empty() || span.empty()
                                           ? std::vector<float>()
                                           : band.require_spectral_axis().central();
    std::vector<std::size_t> held;
    for (std::size_t i = 0; i < centres.size(); ++i)
        if (span.holds(centres[i]) && (responses.empty() || is_covered(responses[i], central)))
            held.push_back(i);
    return held.empty() ? std::nullopt : std::optional(part(held));
}

Channels Channels::part(const std::vector<std::size_t> &chosen) const
{
    Channels part{option, range, {}, {}, {}, table, warnings, chosen};
    for (const std::size_t i : chosen)
    {
        part.centres.push_back(centres[i]);
        if (!responses.empty())
            part.responses.push_back(responses[i]);
        if (!names.empty())
        {
            part.names.push_back(names[i]);
            part.table = part.table.with(i);
        }
    }
    return part;
}

std::string Channels::describe_others(const std::set<ResponsePtr> &taken) const
{
    std::vector<std::string> others;
    for (std::size_t i = 0; i < responses.size(); ++i)
        if (!taken.contains(responses[i]))
            others.push_back(title_of(*this, i) + " (" + describe(responses[i]->reach) + ")");
    return join(others, ", ");
}

void Channels::require_coverage(const ArraySet &band, const std::string &name) const
{
    if (responses.empty())
        return;
    const std::vector<float> central = band.require_spectral_axis().central();
    for (std::size_t i = 0; i < responses.size(); ++i)
        if (!is_covered(responses[i], central))
            throw Error("RESPONSE: " + title_of(*this, i) + " reaches from " +
                        describe(responses[i]->reach) + ", of which band " + name + ", from " +
                        describe(Dispersion(central.data(), central.size()).span()) +
                        ", covers less than 90 %");
}

void Channels::settle_range(const ArraySet &swath)
{
    const ArrayPtr numbers = swath.coordinate(Axis::Spectral);
    in_range = {static_cast<std::size_t>(numbers->doubles({Range{}})[0]),
                numbers->info().shape()[0]};
}

ArraySet Channels::apply_to(ArraySet swath, const ArraySet &deciding,
                            const ReadContext &context) const
{
    for (const std::string &warning : warnings)
        swath.warn(warning);
    if (responses.empty())
        swath.derived.push_back({kSpectralCoverage, Role::None,
                                 []() -> ArrayPtr { throw Absent("it needs RESPONSE"); },
                                 "RESPONSE"});
    if (range)
        return cut_along(std::move(swath), Axis::Spectral,
                         in_range ? *in_range
                                  : channels_in(deciding.require_spectral_axis(), *range, context));
    if (centres.empty())
        return swath;
    swath.channel_names = names;
    return resample(std::move(swath), {centres, responses});
}

} // namespace s5l1b
