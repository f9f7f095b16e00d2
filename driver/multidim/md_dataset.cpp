#include "common/guard.h"
#include "multidim/multidim.h"

namespace s5l1b
{
namespace
{

/// The arrays of one band: the root group, or with BAND=all one below it.
class BandGroup final : public GroupBase
{
  public:
    explicit BandGroup(OpenedBandPtr opened)
        : GroupBase(opened->group_name()), opened_(std::move(opened))
    {
    }

    std::vector<std::string> GetMDArrayNames(CSLConstList) const override
    {
        return guarded_value(opened_->path(), [&] { return arrays().names(); });
    }

    std::shared_ptr<GDALMDArray> OpenMDArray(const std::string &name, CSLConstList) const override
    {
        const auto open = [&]
        {
            // GDAL and users probe for names, so one that is unknown, or that an option would have
            // listed, is no error.
            const std::optional<Offer> offer = arrays().look_up(name);
            const bool exists = offer && offer->name == name && offer->option.empty();
            return exists ? gdal_array(opened_, offer->take()) : nullptr;
        };
        return guarded_value(opened_->path(), open);
    }

    std::vector<std::shared_ptr<GDALDimension>> GetDimensions(CSLConstList) const override
    {
        const auto list = [&] { return gdal_dimensions(opened_, arrays().dimensions()); };
        return guarded_value(opened_->path(), list);
    }

    std::vector<std::shared_ptr<GDALAttribute>> GetAttributes(CSLConstList) const override
    {
        return gdal_attributes(GetFullName(), arrays().attributes);
    }

  private:
    const ArraySet &arrays() const { return opened_->view.arrays; }

    OpenedBandPtr opened_;
};

class AllBandsGroup final : public GroupBase
{
  public:
    explicit AllBandsGroup(std::vector<OpenedBandPtr> bands) : bands_(std::move(bands)) {}

    std::vector<std::string> GetGroupNames(CSLConstList) const override
    {
        return mapped(bands_, &OpenedBand::group_name);
    }

    std::shared_ptr<GDALGroup> OpenGroup(const std::string &name, CSLConstList) const override
    {
        for (const OpenedBandPtr &band : bands_)
            if (band->group_name() == name)
                return GroupBase::create<BandGroup>(band);
        return nullptr;
    }

    std::vector<std::shared_ptr<GDALAttribute>> GetAttributes(CSLConstList) const override
    {
        return gdal_attributes(GetFullName(), attributes_of(bands_));
    }

  private:
    std::vector<OpenedBandPtr> bands_;
};

class MultidimensionalDataset final : public GDALDataset
{
  public:
    explicit MultidimensionalDataset(const std::vector<OpenedBandPtr> &bands)
        : files_(files_of(bands)),
          root_(bands[0]->group_name().empty() ? GroupBase::create<BandGroup>(bands[0])
                                               : GroupBase::create<AllBandsGroup>(bands))
    {
    }

    std::shared_ptr<GDALGroup> GetRootGroup() const override { return root_; }
    char **GetFileList() override { return string_list(files_).StealList(); }

  private:
    std::vector<std::string> files_;
    std::shared_ptr<GDALGroup> root_;
};

} // namespace

std::unique_ptr<GDALDataset> make_multidimensional_dataset(const std::vector<OpenedBandPtr> &bands)
{
    return std::make_unique<MultidimensionalDataset>(bands);
}

} // namespace s5l1b
