"""What users have saved with a release must open in every later one. Never edit these texts."""

import numpy as np
import pytest
from osgeo import gdal

import reference
from carry_reference import carried, shares
from folders import write_pieces
from granule import build, deliver
from map_reference import pixels_holding, unit_vectors
from pairs import Pair, sentinel5_spec
from qgis_launcher import seen_in_qgis
from support import bands_last, name_of, open_raster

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

SIDE_CAR_1_2 = """<PAMDataset>
  <Subdataset name="BAND=2&amp;CRS=EPSG:4326&amp;LAMBDA=calibrated&amp;LAYOUT=map&amp;OVERLAP=nadir\
&amp;RES=0.04&amp;RESAMPLING=nearest&amp;TIME=2026-06-21&amp;VARIABLE=photon_radiance\
&amp;WAVELENGTHS=388">
    <PAMDataset sourceStamp="{stamp}">
      <Metadata><MDI key="NOTE">day</MDI></Metadata>
      <PAMRasterBand band="1">
        <Metadata><MDI key="STATISTICS_MEAN">7</MDI></Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>"""

VRT_1_2 = """<VRTDataset rasterXSize="9" rasterYSize="12">
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename relativeToVRT="0">S5L1B:"{path}"</SourceFilename>
      <OpenOptions><OOI key="TIME">2026-06-21</OOI><OOI key="WAVELENGTHS">388</OOI></OpenOptions>
    </SimpleSource>
  </VRTRasterBand>
  <VRTRasterBand dataType="Int32" band="2">
    <SimpleSource>
      <SourceFilename>S5L1B:"{path}/*UVR*.nc":band2:granule?SKIP_BROKEN=YES</SourceFilename>
    </SimpleSource>
  </VRTRasterBand>
</VRTDataset>"""

QGIS_PROJECT_1_2 = """<qgis version="3.22.16-Białowieża">
  <projectlayers>
    <maplayer type="raster">
      <id>day_1</id>
      <datasource>S5L1B:"{path}":band2?LAMBDA=auto&amp;LAYOUT=map&amp;OVERLAP=nadir\
&amp;WAVELENGTHS=480,420,340&amp;WHERE=solar_zenith_angle &lt; 90</datasource>
      <layername>day</layername>
      <provider>gdal</provider>
    </maplayer>
  </projectlayers>
</qgis>"""

SIDE_CAR_1_3 = """<PAMDataset>
  <Subdataset name="BAND=2&amp;CRS=EPSG:4326&amp;IRRADIANCE=auto&amp;LAMBDA=auto&amp;LAYOUT=map\
&amp;OVERLAP=nadir&amp;PATTERN=*.zip&amp;RES=0.04&amp;RESAMPLING=nearest&amp;VARIABLE=reflectance\
&amp;WAVELENGTHS=480,420,340&amp;WHERE=solar_zenith_angle &lt; 90">
    <PAMDataset sourceStamp="{stamp}">
      <PAMRasterBand band="1">
        <Metadata><MDI key="STATISTICS_MEAN">7</MDI></Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>"""

VRT_1_3 = """<VRTDataset rasterXSize="355" rasterYSize="250">
  <GeoTransform>20.32, 0.04, 0, 51.12, 0, -0.04</GeoTransform>
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename relativeToVRT="0">S5L1B:"":band2?IRRADIANCE=auto&amp;LAMBDA=auto\
&amp;LAYOUT=map&amp;OVERLAP=nadir&amp;WAVELENGTHS=480,420,340&amp;WHERE=solar_zenith_angle &lt; 90\
&amp;PATH="{path}/*.zip"</SourceFilename>
      <SourceBand>2</SourceBand>
    </SimpleSource>
  </VRTRasterBand>
</VRTDataset>"""

QGIS_PROJECT_1_3 = """<qgis version="3.22.16-Białowieża">
  <projectlayers>
    <maplayer type="raster">
      <id>day_1</id>
      <datasource>{source}</datasource>
      <layername>01 Band 2 reflectance quick look</layername>
      <provider>gdal</provider>
    </maplayer>
  </projectlayers>
</qgis>"""

# Of a dropped folder, and of a typed pattern as QGIS 3.22 has cut it.
QGIS_SOURCES_1_3 = [
    """S5L1B:"{path}":band2?IRRADIANCE=auto&amp;LAMBDA=auto&amp;LAYOUT=map&amp;OVERLAP=nadir\
&amp;WAVELENGTHS=480,420,340&amp;WHERE=solar_zenith_angle &lt; 90""",
    """/vsizip/S5L1B:"":band2?IRRADIANCE=auto&amp;LAMBDA=auto&amp;LAYOUT=map&amp;OVERLAP=nadir\
&amp;WAVELENGTHS=480,420,340&amp;WHERE=solar_zenith_angle &lt; 90&amp;PATH="{path}/*.zip""",
]

PERIOD_VRT_1_3 = """<VRTDataset rasterXSize="4" rasterYSize="2">
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename>S5L1B:"{path}"?BBOX=26,46,28,47&amp;LAYOUT=map&amp;RES=0.5</SourceFilename>
      <OpenOptions>
        <OOI key="PERIOD">day</OOI><OOI key="TIME">2026-06-20,2026-06-23</OOI>
        <OOI key="WAVELENGTHS">340,388</OOI>
      </OpenOptions>
      <SourceBand>4</SourceBand>
    </SimpleSource>
  </VRTRasterBand>
</VRTDataset>"""

BANDS_VRT_1_3 = """<VRTDataset rasterXSize="9" rasterYSize="12">
  <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource>
      <SourceFilename>S5L1B:"{path}"?BAND=2,1a&amp;PIXELS=2</SourceFilename>
      <OpenOptions><OOI key="WAVELENGTHS">388,290</OOI></OpenOptions>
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


@pytest.fixture
def day(tmp_path):
    """The pieces in the folder `day`, and the uncut granule."""
    granule = build(sentinel5_spec(fill=False))
    return write_pieces(granule, tmp_path / "day", (0, 5), (5, 12)), granule.write(tmp_path)


def test_side_car_of_a_folder_of_1_2(day):
    folder = day[0][0].parent
    options = {"LAYOUT": "map", "OVERLAP": "nadir", "TIME": "2026-06-21", "WAVELENGTHS": 388}
    for granules, mean in (day[0], "7"), (day[0][:1], None):
        stamp = " ".join(map(stamp_of_1_1, granules))
        (folder / "s5l1b.aux.xml").write_text(SIDE_CAR_1_2.format(stamp=stamp))
        dataset = open_raster(name_of(folder), **options)
        assert dataset.GetMetadataItem("NOTE") == "day"
        assert dataset.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN") == mean


def test_vrt_of_a_folder_of_1_2(day):
    vrt = gdal.Open(VRT_1_2.format(path=day[0][0].parent))
    radiance, granule = (vrt.GetRasterBand(number).ReadAsArray() for number in (1, 2))
    expected = reference.evaluate(day[1], "2", WAVELENGTHS="388")
    expected.assert_equal("photon_radiance", radiance, np.s_[:, :, 0])
    assert granule.tolist() == [[0] * 9] * 5 + [[1] * 9] * 7


@pytest.mark.qgis
def test_qgis_project_of_a_folder_of_1_2(day, tmp_path):
    project = tmp_path / "day.qgs"
    project.write_text(QGIS_PROJECT_1_2.format(path=day[0][0].parent), "utf-8")
    layer = seen_in_qgis(project, tmp_path)
    swath = reference.evaluate(day[1], "2", LAMBDA="auto", WAVELENGTHS="480,420,340")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    (pixel,) = pixels_holding(corners, unit_vectors([28.0], [46.5]))
    expected = swath["photon_radiance"].reshape(-1, 3)[pixel]
    np.testing.assert_allclose(layer["identified"], expected, rtol=1e-6)


@pytest.fixture
def zips(tmp_path):
    """Those in the folder `day`, the irradiance last, and the reflectances at 28 E, 46.5 N."""
    pair = earth, sun = Pair.of(sentinel5_spec(fill=False))
    paths = write_pieces(earth, tmp_path / "day", (0, 5), (5, 12), method="deflated")
    paths.append(deliver(sun, tmp_path / "day", "deflated"))
    earth, sun = pair.write(tmp_path)
    swath = reference.evaluate(earth, "2", IRRADIANCE=sun, WAVELENGTHS="480,420,340")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    (pixel,) = pixels_holding(corners, unit_vectors([28.0], [46.5]))
    return paths, swath["reflectance"].reshape(-1, 3)[pixel]


def test_side_car_of_zips_of_1_3(zips, tmp_path):
    options = {"IRRADIANCE": "auto", "LAMBDA": "auto", "LAYOUT": "map", "OVERLAP": "nadir"}
    options |= {"WAVELENGTHS": "480,420,340", "WHERE": "solar_zenith_angle < 90"}
    for files, mean in (zips[0], "7"), (zips[0][1:], None):
        stamp = " ".join(map(stamp_of_1_1, files))
        (tmp_path / "day/s5l1b.aux.xml").write_text(SIDE_CAR_1_3.format(stamp=stamp))
        dataset = open_raster(name_of(tmp_path / "day/*.zip"), **options)
        assert dataset.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN") == mean


def test_vrt_of_zips_of_1_3(zips, tmp_path):
    values = gdal.Open(VRT_1_3.format(path=tmp_path / "day")).ReadAsArray()
    row, column = int((51.12 - 46.5) / 0.04), int((28.01 - 20.32) / 0.04)
    assert values[row, column] == pytest.approx(zips[1][1], rel=1e-5)


@pytest.mark.qgis
@pytest.mark.parametrize("source", QGIS_SOURCES_1_3, ids=["folder", "pattern"])
def test_qgis_project_of_zips_of_1_3(zips, tmp_path, source):
    project = tmp_path / "day.qgs"
    text = QGIS_PROJECT_1_3.format(source=source.format(path=tmp_path / "day"))
    project.write_text(text, "utf-8")
    assert seen_in_qgis(project, tmp_path)["identified"] == pytest.approx(zips[1], rel=1e-5)


def test_vrt_with_a_period_of_1_3(day):
    """Band 4 is the second channel of the second day."""
    swath = reference.evaluate(day[1], "2", WAVELENGTHS="388")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    x, y = np.meshgrid(26.25 + 0.5 * np.arange(4), [46.75, 46.25])
    pixels = pixels_holding(corners, unit_vectors(x.ravel(), y.ravel()))
    values = gdal.Open(PERIOD_VRT_1_3.format(path=day[0][0].parent)).ReadAsArray()
    np.testing.assert_allclose(values.ravel(), swath["photon_radiance"].flat[pixels], rtol=1e-6)


def test_vrt_with_several_bands_of_1_3(uvr):
    own, other = reference.evaluate(uvr, "2"), reference.evaluate(uvr, "1a", WAVELENGTHS="290")
    expected = carried(shares(own, other), other["photon_radiance"][..., 0], (12, 9))
    values = gdal.Open(BANDS_VRT_1_3.format(path=uvr)).ReadAsArray()
    assert np.isfinite(values).mean() > 0.5
    np.testing.assert_allclose(values, expected, rtol=3e-4)
