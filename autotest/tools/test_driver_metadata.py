"""The driver describes itself as GDAL's own drivers do, and truthfully."""

import re
from xml.etree import ElementTree

import pytest
from osgeo import gdal

from granule import PRODUCTS, Spec, build
from support import ROOT, gdal_messages, name_of, open_multidim, open_raster, open_vector, run

OPTIONS = [
    "SKIP_BROKEN",
    "TIME",
    "BAND",
    "PIXELS",
    "LAMBDA",
    "EXTRA",
    "BBOX",
    "POINT",
    "RADIUS",
    "AREA",
    "WHERE",
    "MASK",
    "MAX_SZA",
    "IRRADIANCE",
    "ELEVATION",
    "SAMPLE",
    "WAVELENGTH_RANGE",
    "WAVELENGTHS",
    "RESPONSE",
    "BIN",
    "LAYOUT",
    "CRS",
    "RES",
    "RESAMPLING",
    "OVERLAP",
    "PERIOD",
    "VARIABLE",
    "NUM_THREADS",
]
# What GDALValidateOptions knows.
TYPES = {"int", "integer", "unsigned int", "float", "boolean", "string", "string-select"}
OPTION_ATTRIBUTES = {"name", "type", "description", "default", "min", "max", "scope", "alias"}


@pytest.fixture(scope="module")
def metadata():
    return gdal.GetDriverByName("S5L1B").GetMetadata()


@pytest.fixture(scope="module")
def options(metadata):
    root = ElementTree.fromstring(metadata["DMD_OPENOPTIONLIST"])
    assert root.tag == "OpenOptionList" and {option.tag for option in root} == {"Option"}
    return root


def test_it_claims_what_it_can_do_and_no_more(metadata, uvr):
    claims = {key: value for key, value in metadata.items() if key.startswith("DCAP_")}
    abilities = "OPEN", "RASTER", "MULTIDIM_RASTER", "VECTOR", "VIRTUALIO"
    assert claims == {f"DCAP_{ability}": "YES" for ability in abilities}
    assert not [key for key in metadata if "CREATION" in key]
    assert metadata["DMD_SUBDATASETS"] == "YES" and open_raster(uvr).GetSubDatasets()
    assert open_multidim(uvr).GetRootGroup().GetMDArrayNames()


def test_its_sql_dialects_work(metadata, uvr):
    dataset = open_vector(uvr, BAND="2")
    assert metadata["DMD_SUPPORTED_SQL_DIALECTS"] == "OGRSQL SQLITE"
    for dialect in "OGRSQL", "SQLITE":
        result = dataset.ExecuteSQL("SELECT COUNT(*) FROM footprints", dialect=dialect)
        assert result.GetNextFeature().GetField(0) == 12 * 9
        dataset.ReleaseResultSet(result)


def test_names(metadata, uvr):
    assert "Sentinel-5" in metadata["DMD_LONGNAME"]
    assert (ROOT / metadata["DMD_HELPTOPIC"]).read_text().startswith("# S5L1B")
    assert metadata["DMD_EXTENSION"] == metadata["DMD_EXTENSIONS"] == "nc"
    assert metadata["DMD_CONNECTION_PREFIX"] == "S5L1B:"
    assert all(name.startswith("S5L1B:") for name, _ in open_raster(uvr).GetSubDatasets())


def test_gdalinfo_shows_the_projects_version():
    version = re.search(r"project\([^)]*VERSION ([\d.]+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert f"S5L1B_VERSION={version}\n" in run("gdalinfo", "--format", "S5L1B").stdout


def test_the_option_list_is_well_formed(options):
    assert sorted(option.get("name") for option in options) == sorted(OPTIONS)
    for option in options:
        assert set(option.attrib) <= OPTION_ATTRIBUTES
        assert option.get("type") in TYPES and option.get("description")
        values = [value.text for value in option]
        assert {value.tag for value in option} <= {"Value"}
        assert bool(values) == (option.get("type") == "string-select")
        assert len(set(values)) == len(values)
        if values and "default" in option.attrib:
            assert option.get("default") in values


def test_every_listed_value_and_default_opens_without_a_warning(options, sample, tmp_path):
    for option in options:
        name = option.get("name")
        values = [text for value in option for text in (value.text, value.get("alias"))]
        for value in filter(None, [*values, option.get("default")]):
            path = sample("UVR")
            if name == "PIXELS":
                band = value.removeprefix("band")
                product = next((p for p, own in PRODUCTS.items() if band in own), f"RA_BD{band}")
                path = name_of(build(Spec(product, 2, {band: (3, 8)})).write(tmp_path))
            needed = {"LAYOUT": "map"} if name in ("CRS", "RES", "RESAMPLING", "OVERLAP") else {}
            with gdal_messages() as messages:
                dataset = open_multidim(path, **needed, **{name: value})
            assert dataset and messages.errors + messages.warnings == [], (name, value)
