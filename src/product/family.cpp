#include "product/family.h"

#include "base/text.h"
#include "product/time_units.h"

#include <algorithm>
#include <cmath>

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

std::array<double, 3> stamps_in(const std::string &name)
{
    std::array<double, 3> times{NAN, NAN, NAN};
    std::size_t count = 0;
    for (std::string stamp : split(name.substr(0, name.find('.')), '_'))
    {
        std::erase(stamp, 'T');
        if (count < times.size() && stamp.size() == 14 &&
            stamp.find_first_not_of("0123456789") == std::string::npos)
            times.at(count++) = parse_time(stamp).value_or(NAN);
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
