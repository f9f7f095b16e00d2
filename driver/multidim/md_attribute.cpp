#include "multidim/multidim.h"

#include "common/public_names.h"
#include "common/transfer.h"

namespace s5l1b
{
namespace
{

class MDAttribute final : public GDALAttribute
{
  public:
    MDAttribute(const std::string &owner, const Attribute &attribute)
        : GDALAbstractMDArray(owner, attribute.name), GDALAttribute(owner, attribute.name),
          attribute_(attribute),
          type_(attribute.is_text() ? GDALExtendedDataType::CreateString()
                                    : GDALExtendedDataType::Create(gdal_type(attribute.type)))
    {
        const std::size_t count = attribute.is_text()
                                      ? attribute.texts.size()
                                      : attribute.bytes.size() / size_of(attribute.type);
        if (count > 1)
            dimensions_.push_back(std::make_shared<GDALDimension>("", "length", "", "", count));
    }

    const std::vector<std::shared_ptr<GDALDimension>> &GetDimensions() const override
    {
        return dimensions_;
    }
    const GDALExtendedDataType &GetDataType() const override { return type_; }

  private:
    bool IRead(const GUInt64 *start, const size_t *count, const GInt64 *step,
               const GPtrDiff_t *stride, const GDALExtendedDataType &buffer_type,
               void *buffer) const override
    {
        auto *const first = static_cast<std::byte *>(buffer);
        if (dimensions_.empty())
            copy_value(0, buffer_type, first);
        else
            for (GInt64 i = 0; i < static_cast<GInt64>(count[0]); ++i)
                copy_value(static_cast<std::size_t>(static_cast<GInt64>(start[0]) + i * step[0]),
                           buffer_type,
                           first + i * stride[0] * static_cast<GInt64>(buffer_type.GetSize()));
        return true;
    }

    void copy_value(std::size_t index, const GDALExtendedDataType &buffer_type, std::byte *to) const
    {
        if (attribute_.is_text())
        {
            const char *const text = attribute_.texts[index].c_str();
            GDALExtendedDataType::CopyValue(&text, type_, to, buffer_type);
        }
        else
            converter_to(buffer_type)(&attribute_.bytes[index * size_of(attribute_.type)],
                                      attribute_.type, 0, to, 0, 1);
    }

    Attribute attribute_;
    GDALExtendedDataType type_;
    std::vector<std::shared_ptr<GDALDimension>> dimensions_;
};

} // namespace

std::vector<std::shared_ptr<GDALAttribute>> gdal_attributes(const std::string &owner,
                                                            const Attributes &attributes)
{
    std::vector<std::shared_ptr<GDALAttribute>> adapted;
    for (const Attribute &attribute : public_attributes(attributes))
        adapted.push_back(std::make_shared<MDAttribute>(owner, attribute));
    return adapted;
}

} // namespace s5l1b
