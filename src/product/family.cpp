#include "product/family.h"

#include <chrono>

namespace s5l1b
{

const Family &sentinel5();
const Family &tropomi();

const std::vector<const Family *> &families()
{
    static const std::vector<const Family *> all = {&sentinel5(), &tropomi()};
    return all;
}

std::vector<std::string> band_names()
{
    std::vector<std::string> names;
    for (const Family *family : families())
        for (const BandSpec &band : family->bands())
            if (std::count(names.begin(), names.end(), band.name) == 0)
                names.push_back(band.name);
    return names;
}

std::optional<OfficialName> read_official_name(const std::string &name)
{
    for (const Family *family : families())
        if (std::optional<OfficialName> official = family->read_name(name))
            return official;
    return std::nullopt;
}

// A year's archive has millions of them, so this takes no regular expression.
std::array<double, 3> stamps_in(std::string_view name, std::size_t &series)
{
    using namespace std::chrono;
    std::array<double, 3> times{NAN, NAN, NAN};
    name = name.substr(0, name.find('.'));
    for (std::size_t at = 0, count = 0; at < name.size() && count < times.size(); ++at)
    {
        const std::size_t first = at;
        at = std::min(name.find('_', at), name.size());
        std::string stamp(name.substr(first, std::min<std::size_t>(at - first, 16)));
        std::erase(stamp, 'T');
        if (stamp.size() != 14 || stamp.find_first_not_of("0123456789") != std::string::npos)
            continue;
        const auto number = [&](std::size_t place)
        { return 10 * (stamp[place] - '0') + stamp[place + 1] - '0'; };
        const auto date = year(100 * number(0) + number(2)) / number(4) / number(6);
        const seconds time = sys_days(date) - sys_days(2020y / 1 / 1) + hours(number(8)) +
                             minutes(number(10)) + seconds(number(12));
        series = count == 0 ? std::hash<std::string_view>()(name.substr(0, first)) : series;
        times.at(count++) = date.ok() ? static_cast<double>(time.count()) : NAN;
    }
    return times;
}

bool may_be_group(const File &file, const std::string &path)
{
    if (!file.has_link(path))
        return false;
    try
    {
        return file.has_group(path);
    }
    catch (const Error &)
    {
        return true;
    }
}

} // namespace s5l1b
