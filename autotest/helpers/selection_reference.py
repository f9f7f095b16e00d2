"""Stored variables, and the choice of pixels by condition or distance, in NumPy and pyproj."""

import copy
from datetime import UTC, datetime

import netCDF4
import numpy as np
import pyproj

import reference
from average_reference import Overlaps
from map_reference import pixels_holding, transform, unit_vectors
from support import open_vector

_AXES = ("scanline", "ground_pixel", "spectral_channel")
_EPOCH = datetime(2020, 1, 1, tzinfo=UTC)


def with_stored(path, BAND="2", **options):
    """The reference's arrays and, listed in `stored`, the band's other eligible variables."""
    product = reference.evaluate(path, BAND=BAND, **options)
    product.stored = []
    with netCDF4.Dataset(path) as root:
        band = root[f"data/band{BAND}"]
        sizes = [len(band.dimensions[axis]) for axis in _AXES]
        for group in band.groups.values():
            for name, variable in group.variables.items():
                if name not in product and _is_eligible(variable):
                    product[name] = _repeated(_decoded(variable, product), variable, sizes)
                    product.stored.append(name)
    return product


def _is_eligible(variable):
    is_number = isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "iuf"
    return is_number and set(variable.dimensions) <= {*_AXES, "time"}


def _decoded(variable, product):
    if variable.dtype.kind == "f" or "scale_factor" in variable.ncattrs():
        return np.ma.filled(variable[...], np.nan)
    if "_FillValue" in variable.ncattrs():
        product.nodata[variable.name] = int(variable.getncattr("_FillValue"))
    return np.ma.getdata(variable[...])


def _repeated(values, variable, sizes):
    own = [_AXES.index(axis) for axis in variable.dimensions if axis != "time"]
    if not own:
        return values.reshape(())
    shape = sizes if 2 in own else sizes[:2]
    indices = np.indices(shape)
    return values[tuple(indices[axis] for axis in own)]


def fields_of(swath):
    """The per-pixel values as doubles, with NaN where a layer has null."""
    fields = dict(zip(_AXES, np.indices(swath["index"].shape, np.float64), strict=False))
    for name, values in swath.items():
        if values.ndim == 2:
            fields[name] = np.where(values == swath.nodata.get(name), np.nan, np.float64(values))
    return fields


def kilometres_from(swath, longitude, latitude):
    """To each pixel's centre, on the WGS 84 ellipsoid."""
    centres = np.float64(swath["longitude"]), np.float64(swath["latitude"])
    place = (np.full(centres[0].shape, float(degrees)) for degrees in (longitude, latitude))
    return pyproj.Geod(ellps="WGS84").inv(*place, *centres)[2] / 1000


def threshold_in(values):
    """In the widest gap of the middle third, so that no rounding decides."""
    ranked = np.sort(values[np.isfinite(values)]).astype(float)
    middle = ranked[len(ranked) // 3 : 2 * len(ranked) // 3]
    gap = np.diff(middle).argmax()
    return float(middle[gap : gap + 2].mean())


def window_of(kept):
    return tuple(slice(indices.min(), indices.max() + 1) for indices in np.nonzero(kept))


def _changed(swath, change):
    result = copy.copy(swath)
    result.update({name: change(name, v) for name, v in swath.items() if v.ndim >= 2})
    return result


def cut(swath, where):
    """To a window; or, given which pixels are kept, as the harp layout has them."""
    return _changed(swath, lambda _, values: values[where])


def rejecting(swath, kept):
    """As the swath layout has it."""

    def blank(name, values):
        return np.where(kept[..., None], values, np.nan) if name in swath.measurements else values

    return _changed(swath, blank)


def _number(value):
    if isinstance(value, str) and value.endswith("+00"):
        return (datetime.fromisoformat(value.replace("/", "-")) - _EPOCH).total_seconds()
    return np.nan if value is None else value


def table_of(layer):
    """Each field, and FID, as an array. Null is NaN, and a time is in seconds since 2020."""
    rows = [feature.items() | {"FID": feature.GetFID()} for feature in layer]
    assert len(rows) == layer.GetFeatureCount()
    names = [*(field.GetName() for field in layer.schema), "FID"]
    return {name: np.array([_number(row[name]) for row in rows]) for name in names}


def read_table(source, layer, **options):
    dataset = open_vector(source, **options)
    return table_of(dataset.GetLayerByName(layer))


def assert_map_has_only(kept, arrays, swath, resampling, crs="EPSG:4326"):
    """Every per-pixel array of a map is drawn from the pixels that are kept, and no others."""
    names = [n for n in swath if swath[n].ndim >= 2 and not n.endswith("_bounds")]
    index = arrays["index"]
    assert set(index.flat) == {-1, *swath["index"][kept]}
    if resampling == "average":
        overlaps = Overlaps(swath, arrays["x"], arrays["y"], crs, kept)
        for name in [*names, "photon_radiance_weight"]:
            overlaps.assert_averaged(name, arrays[name], swath)
        return
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    corners[~kept] = np.nan
    centres = unit_vectors(*transform(*np.meshgrid(arrays["x"], arrays["y"]), crs, "EPSG:4326"))
    np.testing.assert_array_equal(index.ravel(), pixels_holding(corners, centres.reshape(-1, 3)))
    pixels = np.unravel_index(index[index >= 0], kept.shape)
    for name in set(names) - {"index"}:
        cells = np.moveaxis(arrays[name], (-2, -1), (0, 1))
        swath.assert_equal(name, cells[index >= 0], pixels)
        np.testing.assert_array_equal(cells[index < 0], swath.nodata.get(name, np.nan), name)
