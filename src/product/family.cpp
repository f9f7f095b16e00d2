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

double middle_of_stamps(const std::string &name, std::size_t first)
{
    std::vector<double> times;
    for (std::string stamp : split(name.substr(0, name.find('.')), '_'))
    {
        stamp.erase(std::remove(stamp.begin(), stamp.end(), 'T'), stamp.end());
        if (stamp.size() != 14 || stamp.find_first_not_of("0123456789") != std::string::npos)
            continue;
        stamp.insert(12, ":").insert(10, ":").insert(8, " ").insert(6, "-").insert(4, "-");
        const std::optional<TimeUnits> units = parse_time_units("s since " + stamp);
        times.push_back(units && units->epoch ? *units->epoch : NAN);
    }
    return first + 1 < times.size() ? (times[first] + times[first + 1]) / 2 : NAN;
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
