"""What users have saved with a release must open in every later one. Never edit these texts."""

import numpy as np
from osgeo import gdal

import reference
from pairs import Pair, sentinel5_spec
from support import bands_last, open_raster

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

SIDE_CAR_1_1 = """<PAMDataset>
  <Subdataset name="BAND=2&amp;IRRADIANCE=auto&amp;LAMBDA=calibrated&amp;LAYOUT=swath\
&amp;RESPONSE=gauss:12&amp;VARIABLE=reflectance&amp;WAVELENGTHS=388&amp;WHERE=latitude &gt; 45">
    <PAMDataset sourceStamp="{stamp}">
      <PAMRasterBand band="1">
        <Description>390 nm</Description>
        <Metadata><MDI key="wavelength">390</MDI><MDI key="STATISTICS_MEAN">7</MDI></Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>"""

VRT_1_1 = """<VRTDataset rasterXSize="9" rasterYSize="12">
  <Metadata domain="GEOLOCATION">
    <MDI key="X_DATASET">S5L1B:"{path}":band2:geolocation_x</MDI>
    <MDI key="Y_DATASET">S5L1B:"{path}":band2:geolocation_y</MDI>
  </Metadata>
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename>S5L1B:"{path}"?IRRADIANCE={sun}&amp;RESPONSE=box:20\
&amp;WAVELENGTHS=388</SourceFilename>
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


def stamp_of_1_1(path):
    """Of a file of up to a megabyte: its size, its time and its 64-bit FNV-1a."""
    digest = 0xCBF29CE484222325
    for byte in path.read_bytes():
        digest = (digest ^ byte) * 0x100000001B3 % 2**64
    return f"{path.stat().st_size},{int(path.stat().st_mtime)},{digest}"


def test_side_car_of_1_1(tmp_path):
    earth, sun = Pair.of(sentinel5_spec()).write(tmp_path)
    options = {"IRRADIANCE": "auto", "RESPONSE": "gauss:12", "WAVELENGTHS": 388}
    for stamp, mean in (f"{stamp_of_1_1(earth)} {stamp_of_1_1(sun)}", "7"), ("1,2,3 4,5,6", None):
        earth.with_name(f"{earth.name}.aux.xml").write_text(SIDE_CAR_1_1.format(stamp=stamp))
        dataset = open_raster(earth, WHERE="latitude > 45", **options)
        band = dataset.GetRasterBand(1)
        assert (band.GetDescription(), band.GetMetadataItem("wavelength")) == ("390 nm", "390")
        assert band.GetMetadataItem("STATISTICS_MEAN") == mean


def test_vrt_of_1_1(tmp_path):
    earth, sun = Pair.of(sentinel5_spec()).write(tmp_path)
    expected = reference.evaluate(earth, "2", IRRADIANCE=sun, RESPONSE="box:20", WAVELENGTHS="388")
    vrt = gdal.Open(VRT_1_1.format(path=earth, sun=sun))
    expected.assert_equal("reflectance", bands_last(vrt))
    for key, name in ("X_DATASET", "longitude"), ("Y_DATASET", "latitude"):
        source = gdal.Open(vrt.GetMetadataItem(key, "GEOLOCATION"))
        expected.assert_equal(name, source.ReadAsArray())
