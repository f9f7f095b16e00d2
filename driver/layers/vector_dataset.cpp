#include "datasets.h"
#include "layers/layers.h"

namespace s5l1b
{
namespace
{

class VectorDataset final : public GDALDataset
{
  public:
    explicit VectorDataset(const OpenedGranulePtr &opened)
        : files_(opened->view.files), layers_(make_layers(opened))
    {
        set_metadata(*this, opened->view.arrays.attributes);
    }

    int GetLayerCount() S5L1B_CONST_SINCE_3_12 override { return static_cast<int>(layers_.size()); }

    S5L1B_CONST_SINCE_3_12 OGRLayer *GetLayer(int index) S5L1B_CONST_SINCE_3_12 override
    {
        return index >= 0 && index < GetLayerCount()
                   ? layers_[static_cast<std::size_t>(index)].get()
                   : nullptr;
    }

    char **GetFileList() override { return string_list(files_).StealList(); }

  private:
    std::vector<std::string> files_;
    std::vector<std::unique_ptr<OGRLayer>> layers_;
};

} // namespace

std::unique_ptr<GDALDataset> make_vector_dataset(const OpenedGranulePtr &opened)
{
    return std::make_unique<VectorDataset>(opened);
}

} // namespace s5l1b
