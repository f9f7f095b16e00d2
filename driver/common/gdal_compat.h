#pragma once

// All that differs between the GDAL versions we build against.

#include <gdal_priv.h>

#define S5L1B_GDAL_AT_LEAST(major, minor)                                                          \
    (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

#if !S5L1B_GDAL_AT_LEAST(3, 6)
#error "gdal-s5l1b needs GDAL 3.6 or later"
#endif

#if S5L1B_GDAL_AT_LEAST(3, 12)
#define S5L1B_CONST_SINCE_3_12 const
#else
#define S5L1B_CONST_SINCE_3_12
#endif

namespace s5l1b
{

#if S5L1B_GDAL_AT_LEAST(3, 7)
constexpr GDALDataType kGdalInt8 = GDT_Int8;
#else
constexpr GDALDataType kGdalInt8 = GDT_Int16;
#endif

#if S5L1B_GDAL_AT_LEAST(3, 9)
using PamNode = const CPLXMLNode *;
#else
using PamNode = CPLXMLNode *;
#endif

#if S5L1B_GDAL_AT_LEAST(3, 10)
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int *;
#endif

#if S5L1B_GDAL_AT_LEAST(3, 12)
using GeoTransformOut = GDALGeoTransform &;
#else
using GeoTransformOut = double *;
#endif

#if S5L1B_GDAL_AT_LEAST(3, 13)
using MetadataList = CSLConstList;
using OptionList = CSLConstList;
#else
using MetadataList = char **;
using OptionList = char **;
#endif

#if S5L1B_GDAL_AT_LEAST(3, 14)
using Capability = bool;
#else
using Capability = int;
#endif

/// Groups need to know their own shared pointer since 3.8.
class GroupBase : public GDALGroup
{
  public:
    template <class Group, class Contents>
    static std::shared_ptr<GDALGroup> create(const Contents &contents)
    {
        auto group = std::make_shared<Group>(contents);
#if S5L1B_GDAL_AT_LEAST(3, 8)
        group->SetSelf(group);
#endif
        return group;
    }

  protected:
    /// The root, or with a name a group in it.
    explicit GroupBase(const std::string &name = "")
        : GDALGroup(name.empty() ? "" : "/", name.empty() ? "/" : name)
    {
    }
};

} // namespace s5l1b

// Answers a layer's GetExtent with its member `OGRErr find(OGREnvelope &)`.
#if S5L1B_GDAL_AT_LEAST(3, 11)
#define S5L1B_OVERRIDE_GET_EXTENT(find)                                                            \
    OGRErr IGetExtent(int, OGREnvelope *extent, bool) override                                     \
    {                                                                                              \
        return find(*extent);                                                                      \
    }
#else
#define S5L1B_OVERRIDE_GET_EXTENT(find)                                                            \
    using OGRLayer::GetExtent;                                                                     \
    OGRErr GetExtent(OGREnvelope *extent, int) override                                            \
    {                                                                                              \
        return find(*extent);                                                                      \
    }
#endif

// GDALPamDataset::Close() saves the side-car without asking an override of TrySaveXML().
#if S5L1B_GDAL_AT_LEAST(3, 13)
#define S5L1B_FLUSH_BEFORE_CLOSE                                                                   \
    CPLErr Close(GDALProgressFunc progress, void *data) override                                   \
    {                                                                                              \
        GDALPamDataset::FlushCache(true);                                                          \
        return GDALPamDataset::Close(progress, data);                                              \
    }
#elif S5L1B_GDAL_AT_LEAST(3, 7)
#define S5L1B_FLUSH_BEFORE_CLOSE                                                                   \
    CPLErr Close() override                                                                        \
    {                                                                                              \
        GDALPamDataset::FlushCache(true);                                                          \
        return GDALPamDataset::Close();                                                            \
    }
#else
#define S5L1B_FLUSH_BEFORE_CLOSE
#endif
