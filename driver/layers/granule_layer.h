#pragma once

#include "common/gdal_compat.h"
#include "open/granules/inventory.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// A row for each granule of a folder. Files are opened when a row is first read, and only if the
/// place or a field that is not ignored needs it.
class GranuleLayer final : public OGRLayer
{
  public:
    static constexpr const char *kName = "granules";
    /// The same for the commands, which no listing shows. It has the fields of a ReadingPlan in
    /// place of the outline, and paths that open, with their secrets.
    static constexpr const char *kPlanName = "the granules to read";

    /// The inventory must outlive it.
    GranuleLayer(std::string path, Inventory &inventory, bool is_plan);
    ~GranuleLayer() override;

    S5L1B_CONST_SINCE_3_12 OGRFeatureDefn *GetLayerDefn() S5L1B_CONST_SINCE_3_12 override
    {
        return definition_;
    }
    Capability TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12 override;
    void ResetReading() override { next_row_ = 0; }
    OGRFeature *GetNextFeature() override;
    GIntBig GetFeatureCount(int force) override;

  private:
    enum class Detail
    {
        None,
        Names,
        Files,
        Outlines
    };

    Detail detail_needed();
    bool load(Detail detail);
    std::unique_ptr<OGRFeature> feature_of(std::size_t position);

    std::string path_;
    Inventory *inventory_;
    bool is_plan_;
    OGRFeatureDefn *definition_;
    Detail loaded_ = Detail::None;
    ReadingPlan plan_;
    std::vector<std::unique_ptr<OGRGeometry>> outlines_; ///< by a row's number
    std::size_t next_row_ = 0;
};

} // namespace s5l1b
