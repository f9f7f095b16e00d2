#include "product/family.h"

#include <algorithm>

namespace s5l1b
{

const Family &sentinel5();

const std::vector<const Family *> &families()
{
    static const std::vector<const Family *> all = {&sentinel5()};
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
