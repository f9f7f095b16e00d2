#pragma once

#include "common/opened_band.h"
#include "ground/lon_lat_tracer.h"
#include "open/granules/inventory.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// Throws Error.
std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedBandPtr> &bands);
/// With the layer `granules`. It opens the swath only for what else is asked of it.
std::unique_ptr<GDALDataset> make_folder_vector_dataset(const Opening &opening,
                                                        Inventory inventory);

class Layer : public OGRLayer
{
  public:
    /// A geometry is in WGS 84.
    Layer(const char *name, OGRwkbGeometryType geometry);
    ~Layer() override { definition_->Release(); }

    S5L1B_CONST_SINCE_3_12 OGRFeatureDefn *GetLayerDefn() S5L1B_CONST_SINCE_3_12 override
    {
        return definition_;
    }

  protected:
    void add_field(const char *name, OGRFieldType type, OGRFieldSubType subtype = OFSTNone);
    bool meets_query(OGRFeature &feature) const
    {
        return m_poAttrQuery == nullptr || m_poAttrQuery->Evaluate(&feature) != 0;
    }

    OGRFeatureDefn *definition_;
};

/// `seconds` since 2020-01-01, as the `datetime` array has them. What is no date is null.
void set_date_time(OGRFeature &feature, int field, double seconds);

/// `tolerance` is in degrees.
std::unique_ptr<OGRGeometry> multi_polygon_of(const Footprint &footprint, LonLatTracer &tracer,
                                              double tolerance);

/// A row for each pixel of each band in turn, with its footprint.
std::unique_ptr<OGRLayer> footprints_layer(const std::vector<OpenedBandPtr> &bands);
/// The same for each pixel and channel, at the pixel's centre if it is on the ground.
std::unique_ptr<OGRLayer> spectra_layer(const std::vector<OpenedBandPtr> &bands);

/// A row for each granule of `inventory`, which must outlive it. The plan is the same for the
/// commands. It has the fields of a ReadingPlan in place of the outline, and paths that open, with
/// their secrets.
std::unique_ptr<OGRLayer> granule_layer(std::string path, Inventory &inventory, bool is_plan);

} // namespace s5l1b
