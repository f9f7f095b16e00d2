"""The reflectance quick look of either instrument, in real QGIS."""

import re

import numpy as np
import pytest
from osgeo import gdal

import reference
from map_reference import pixels_holding, unit_vectors
from pairs import Pair, sentinel5_spec, tropomi_spec
from qgis_launcher import seen_in_qgis
from support import bands_last, name_of

pytestmark = pytest.mark.qgis


@pytest.mark.parametrize("make", [sentinel5_spec, tropomi_spec])
def test_the_first_entry_is_a_reflectance_map(tmp_path, make):
    spec = make("2", fill=False)
    earth, sun = Pair.of(spec).write(tmp_path)
    seen = seen_in_qgis(name_of(earth) if spec.tropomi else earth, tmp_path)
    entry = seen["menu"][0]
    assert "reflectance" in entry["description"]
    wavelengths = re.search(r"WAVELENGTHS=([\d.,]+)", entry["uri"])[1]
    swath = reference.evaluate(earth, BAND="2", IRRADIANCE=sun, WAVELENGTHS=wavelengths)
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    (pixel,) = pixels_holding(corners, unit_vectors([28], [46.5]))
    for state in "", "reopened_":
        layer = seen[f"{state}quick_look"]
        assert (layer["crs"], layer["renderer"]) == ("EPSG:4326", "multibandcolor")
        expected = swath["reflectance"].reshape(-1, 3)[pixel]
        assert layer["identified"] == pytest.approx(expected, rel=1e-5)
        picture = bands_last(gdal.Open(layer["picture"]))
        assert len(np.unique(picture[picture[..., 3] > 0], axis=0)) > 30
        assert seen[f"{state}footprints"]["identified"] == [pixel]
