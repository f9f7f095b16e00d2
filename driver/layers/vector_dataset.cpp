#include "datasets.h"
#include "layers/layers.h"

namespace s5l1b
{
namespace
{

class VectorDataset final : public GDALDataset
{
  public:
    explicit VectorDataset(const std::vector<OpenedGranulePtr> &bands)
        : files_(files_of(bands)), layers_(make_layers(bands))
    {
        set_metadata(*this, attributes_of(bands));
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

std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedGranulePtr> &bands)
{
    return std::make_unique<VectorDataset>(bands);
}

} // namespace s5l1b
