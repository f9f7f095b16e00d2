#include "datasets.h"
#include "guard.h"
#include "multidim/md_array.h"
#include "multidim/md_attribute.h"

namespace s5l1b
{
namespace
{

class RootGroup final : public GroupBase
{
  public:
    explicit RootGroup(OpenedGranulePtr opened) : opened_(std::move(opened)) {}

    using GroupBase::SetSelf;

    std::vector<std::string> GetMDArrayNames(CSLConstList) const override
    {
        std::vector<std::string> names;
        for (const ArrayPtr &array : arrays().arrays)
            names.push_back(array->info().name);
        return names;
    }

    std::shared_ptr<GDALMDArray> OpenMDArray(const std::string &name, CSLConstList) const override
    {
        // GDAL tries names of its own, so only one of ours that is left out is an error.
        std::shared_ptr<GDALMDArray> array;
        if (arrays().find(name) || arrays().left_out.count(name) > 0)
            guarded(opened_->path(), [&] { array = gdal_array(opened_, arrays().require(name)); });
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

class MultidimensionalDataset final : public GDALDataset
{
  public:
    explicit MultidimensionalDataset(const OpenedGranulePtr &opened)
        : files_(opened->view.files), root_(std::make_shared<RootGroup>(opened))
    {
        root_->SetSelf(root_);
    }

    std::shared_ptr<GDALGroup> GetRootGroup() const override { return root_; }
    char **GetFileList() override { return string_list(files_).StealList(); }

  private:
    std::vector<std::string> files_;
    std::shared_ptr<RootGroup> root_;
};

} // namespace

std::unique_ptr<GDALDataset> make_multidimensional_dataset(const OpenedGranulePtr &opened)
{
    return std::make_unique<MultidimensionalDataset>(opened);
}

} // namespace s5l1b
