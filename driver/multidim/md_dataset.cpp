#include "datasets.h"
#include "guard.h"
#include "multidim/md_array.h"
#include "multidim/md_attribute.h"

namespace s5l1b
{
namespace
{

/// The arrays of one band: the root group, or with BAND=all one below it.
class BandGroup final : public GroupBase
{
  public:
    static std::shared_ptr<GDALGroup> create(const OpenedGranulePtr &opened)
    {
        auto group = std::make_shared<BandGroup>(opened);
        group->SetSelf(group);
        return group;
    }

    explicit BandGroup(OpenedGranulePtr opened)
        : GroupBase(opened->group_name()), opened_(std::move(opened))
    {
    }

    std::vector<std::string> GetMDArrayNames(CSLConstList) const override
    {
        std::vector<std::string> names;
        for (const ArrayPtr &array : arrays().listed())
            names.push_back(array->info().name);
        return names;
    }

    std::shared_ptr<GDALMDArray> OpenMDArray(const std::string &name, CSLConstList) const override
    {
        std::shared_ptr<GDALMDArray> array;
        const auto open = [&]
        {
            const OpenedGranulePtr holder =
                arrays().knows(name) ? opened_ : opened_->with_stored_variable(name);
            // GDAL tries names of its own, so only one that is left out is an error.
            if (holder && holder->view.arrays.knows(name))
                array = gdal_array(holder, holder->view.arrays.require(name));
        };
        guarded(opened_->path(), open);
        return array;
    }

    std::vector<std::shared_ptr<GDALDimension>> GetDimensions(CSLConstList) const override
    {
        return gdal_dimensions(opened_, arrays().dimensions());
    }

    std::vector<std::shared_ptr<GDALAttribute>> GetAttributes(CSLConstList) const override
    {
        return gdal_attributes(GetFullName(), arrays().attributes);
    }

  private:
    const ArraySet &arrays() const { return opened_->view.arrays; }

    OpenedGranulePtr opened_;
};

class AllBandsGroup final : public GroupBase
{
  public:
    static std::shared_ptr<GDALGroup> create(const std::vector<OpenedGranulePtr> &bands)
    {
        auto group = std::make_shared<AllBandsGroup>(bands);
        group->SetSelf(group);
        return group;
    }

    explicit AllBandsGroup(std::vector<OpenedGranulePtr> bands) : bands_(std::move(bands)) {}

    std::vector<std::string> GetGroupNames(CSLConstList) const override
    {
        std::vector<std::string> names;
        names.reserve(bands_.size());
        for (const OpenedGranulePtr &band : bands_)
            names.push_back(band->group_name());
        return names;
    }

    std::shared_ptr<GDALGroup> OpenGroup(const std::string &name, CSLConstList) const override
    {
        for (const OpenedGranulePtr &band : bands_)
            if (band->group_name() == name)
                return BandGroup::create(band);
        return nullptr;
    }

    std::vector<std::shared_ptr<GDALAttribute>> GetAttributes(CSLConstList) const override
    {
        return gdal_attributes(GetFullName(), attributes_of(bands_));
    }

  private:
    std::vector<OpenedGranulePtr> bands_;
};

class MultidimensionalDataset final : public GDALDataset
{
  public:
    explicit MultidimensionalDataset(const std::vector<OpenedGranulePtr> &bands)
        : files_(files_of(bands)),
          root_(bands[0]->group_name().empty() ? BandGroup::create(bands[0])
                                               : AllBandsGroup::create(bands))
    {
    }

    std::shared_ptr<GDALGroup> GetRootGroup() const override { return root_; }
    char **GetFileList() override { return string_list(files_).StealList(); }

  private:
    std::vector<std::string> files_;
    std::shared_ptr<GDALGroup> root_;
};

} // namespace

std::unique_ptr<GDALDataset>
make_multidimensional_dataset(const std::vector<OpenedGranulePtr> &bands)
{
    return std::make_unique<MultidimensionalDataset>(bands);
}

} // namespace s5l1b
