"""What users have saved with a release must open in every later one. Never edit these texts."""

import numpy as np
from osgeo import gdal

import reference
from support import open_raster

SIDE_CAR_1_0 = """<PAMDataset>
  <Subdataset name="BAND=2&amp;LAMBDA=calibrated&amp;LAYOUT=swath&amp;VARIABLE=photon_radiance">
    <PAMDataset><Metadata><MDI key="NOTE">swath</MDI></Metadata></PAMDataset>
  </Subdataset>
  <Subdataset name="BAND=2&amp;CRS=EPSG:4326&amp;LAMBDA=auto&amp;LAYOUT=map&amp;MASK=validity:16\
&amp;RES=0.04&amp;RESAMPLING=nearest&amp;VARIABLE=photon_radiance&amp;WAVELENGTHS=340,380.5">
    <PAMDataset><Metadata><MDI key="NOTE">map</MDI></Metadata></PAMDataset>
  </Subdataset>
</PAMDataset>"""

VRT_1_0 = """<VRTDataset rasterXSize="9" rasterYSize="12">
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename>S5L1B:"{path}":band2:photon_radiance_uncertainty_random\
?LAMBDA=auto&amp;WAVELENGTHS=480,420,340</SourceFilename>
      <SourceBand>2</SourceBand>
    </SimpleSource>
  </VRTRasterBand>
</VRTDataset>"""


def test_side_car_of_1_0(own_uvr):
    own_uvr.with_name(f"{own_uvr.name}.aux.xml").write_text(SIDE_CAR_1_0)
    a_map = {"LAYOUT": "map", "LAMBDA": "auto", "MASK": "validity:0x10", "WAVELENGTHS": "340,380.5"}
    assert open_raster(own_uvr, BAND="2").GetMetadataItem("NOTE") == "swath"
    assert open_raster(own_uvr, **a_map).GetMetadataItem("NOTE") == "map"
    assert open_raster(own_uvr).GetMetadataItem("NOTE") is None


def test_vrt_of_1_0(uvr):
    expected = reference.evaluate(uvr, BAND="2", LAMBDA="auto", WAVELENGTHS="420")
    values = gdal.Open(VRT_1_0.format(path=uvr)).ReadAsArray()
    expected.assert_equal("photon_radiance_uncertainty_random", values, np.s_[:, :, 0])
