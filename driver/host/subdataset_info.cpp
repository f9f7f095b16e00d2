#include "host/opening.h"

#if S5L1B_GDAL_AT_LEAST(3, 8)

#include "base/error.h"

#include <gdalsubdatasetinfo.h>

namespace s5l1b
{
namespace
{

class SubdatasetInfo final : public GDALSubdatasetInfo
{
  public:
    using GDALSubdatasetInfo::GDALSubdatasetInfo;

  private:
    void parseFileName() override
    {
        const std::string path = DatasetName::parse(m_fileName).path;
        std::string rest = m_fileName.substr(kNamePrefix.size());
        const bool is_quoted =
            !rest.starts_with(path) && rest.find(in_quotes(path)) != std::string::npos;
        m_pathComponent = is_quoted ? in_quotes(path) : path;
        rest.erase(rest.find(m_pathComponent), m_pathComponent.size());
        m_driverPrefixComponent = m_fileName.substr(0, kNamePrefix.size() - 1);
        m_subdatasetComponent = rest.empty() || rest[0] != ':' ? rest : rest.substr(1);
    }
};

GDALSubdatasetInfo *subdataset_info(const char *text)
{
    try
    {
        // GDAL escapes a quote with a backslash and we by doubling it, so such a name stays whole.
        if (DatasetName::has_prefix(text) &&
            DatasetName::parse(text).path.find('"') == std::string::npos)
            return new SubdatasetInfo(text);
    }
    catch (const Error &)
    {
        // Opening the name will say what is wrong with it.
    }
    return nullptr;
}

} // namespace

void offer_subdataset_info(GDALDriver &driver)
{
    driver.pfnGetSubdatasetInfoFunc = subdataset_info;
}

} // namespace s5l1b

#else

void s5l1b::offer_subdataset_info(GDALDriver &) {}

#endif
