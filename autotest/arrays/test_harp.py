"""HARP 1.30 as a second opinion, on the driver and on the NumPy reference alike."""

import numpy as np
import pytest

import reference
from granule import PRODUCTS
from support import SMALL_BANDS, SMALL_SCANLINES, oo, read_arrays, run, small_granule

# HARP offers the nominal wavelengths of UVR alone.
INGESTIONS = [(product, band, "calibrated") for product in PRODUCTS for band in PRODUCTS[product]]
INGESTIONS += [("UVR", band, "nominal") for band in PRODUCTS["UVR"]]


def driver_and_reference(path, **options):
    return [read(path, LAYOUT="harp", **options) for read in (read_arrays, reference.evaluate)]


def where_harp_is_right(name, values, pixels):
    """Leaves out the three faults of HARP 1.30."""
    right = np.ones(values.shape, bool)
    if name == "datetime":
        right[pixels::pixels] = False  # It has the previous scanline's time.
    if name.startswith("photon") and name.endswith(("_systematic", "_random", "_validity")):
        right.flat[: len(values)] = False  # Overwritten.
    return right


def assert_same_product(ours, theirs, pixels):
    assert set(ours) == set(theirs)
    for name, values in ours.items():
        assert values.shape == theirs[name].shape, name
        right = where_harp_is_right(name, values, pixels)
        if name.endswith(("_systematic", "_random")):
            # HARP decodes a fill code as the number -127.
            signal = theirs[name.partition("_uncertainty")[0]]
            right &= ~np.isclose(theirs[name], signal * np.exp(127 / 20), rtol=1e-5, atol=0)
        assert right.mean() > 0.75, name
        # HARP computes these in single precision.
        tolerance = 1e-6 if "uncertainty" in name or name == "wavelength" else 0
        np.testing.assert_allclose(values[right], theirs[name][right], tolerance, err_msg=name)


@pytest.mark.parametrize(("product", "band", "kind"), INGESTIONS)
def test_ingestion(harp, sample, product, band, kind):
    path = sample(product)
    theirs = harp.ingest(path, f"band={band}" + (f";lambda={kind}" if product == "UVR" else ""))
    assert len(theirs) == (15 if product == "IRR" else 23)
    for ours in driver_and_reference(path, BAND=band, LAMBDA=kind):
        assert_same_product(ours, theirs, SMALL_BANDS[band][0])


def test_bands_directly_under_the_root(harp, sample):
    path = sample("UVR", data_group=False)
    theirs = harp.ingest(path, "band=1b")
    for ours in driver_and_reference(path, BAND="1b"):
        assert_same_product(ours, theirs, SMALL_BANDS["1b"][0])


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize(
    ("product", "band", "wavelengths"),
    [
        ("UVR", "2", "300.2,340,380,388.5,499.9"),
        ("NIR", "3c", "758,760.7,765"),
        ("SWR", "5", "2310,2350"),
        ("IRR", "2", "393.4,396.8"),
    ],
)
def test_regrid(harp, tmp_path, product, band, wavelengths, falling):
    granule = small_granule(product, bands={band: SMALL_BANDS[band]}, falling=falling, fill=False)
    path = granule.write(tmp_path)
    regrid = f"regrid(spectral, wavelength [nm], ({wavelengths}))"
    theirs = harp.ingest(path, f"band={band}", regrid)
    signal = "photon_irradiance" if product == "IRR" else "photon_radiance"
    assert np.isfinite(theirs[signal]).mean() > 0.8
    for ours in driver_and_reference(path, BAND=band, WAVELENGTHS=wavelengths):
        np.testing.assert_allclose(ours["wavelength"], theirs["wavelength"], rtol=1e-15)
        np.testing.assert_allclose(ours[signal], theirs[signal], rtol=1e-6)


@pytest.mark.parametrize(
    ("product", "options", "variables", "channels"),
    [
        ("UVR", {"BAND": "1a"}, 23, 16),
        ("UVR", {"BAND": "1b", "LAMBDA": "nominal"}, 23, 10),
        ("UVR", {"BAND": "2", "LAMBDA": "auto", "MASK": "all"}, 23, 50),
        ("UVR", {"BAND": "2", "WAVELENGTHS": "340,380,388"}, 22, 3),
        ("NIR", {"BAND": "3b"}, 23, 8),
        ("SWR", {"BAND": "4"}, 23, 20),
        ("IRR", {"BAND": "2"}, 15, 50),
    ],
)
def test_harp_reads_our_copy(harp, sample, tmp_path, product, options, variables, channels):
    path, copy = sample(product), tmp_path / "copy.nc"
    run("gdalmdimtranslate", *oo(LAYOUT="harp", **options), path, copy)
    samples = SMALL_SCANLINES * SMALL_BANDS[options["BAND"]][0]
    assert f"({variables} variables, time={samples}, spectral={channels})" in harp.check(copy)
    reference.evaluate(path, LAYOUT="harp", **options).assert_all_equal(harp.ingest(copy))
