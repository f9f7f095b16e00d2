"""The xarray engine. xarray imports this module in every program, so GDAL waits for an open."""

import inspect
from collections.abc import Mapping
from typing import Any

import xarray
from xarray.backends import BackendEntrypoint


class Engine(BackendEntrypoint):
    """Keywords other than xarray's own are the driver's open options, in lower case."""

    description = "Sentinel-5 Level-1B spectra, through GDAL's S5L1B driver"
    supports_groups = True
    open_dataset_parameters = (
        "filename_or_obj",
        "drop_variables",
        "mask_and_scale",
        "decode_times",
        "decode_timedelta",
        "decode_coords",
    )

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        """Never, so that a program that opens these files as plain netCDF goes on doing so."""
        return False

    def open_dataset(
        self, filename_or_obj: Any, drop_variables: Any = None, **keywords: Any
    ) -> xarray.Dataset:
        from .datasets import open_band

        return open_band(filename_or_obj, keywords | {"drop_variables": drop_variables})

    def open_groups_as_dict(self, filename_or_obj: Any, **keywords: Any) -> dict[str, Any]:
        from .datasets import open_bands

        return open_bands(filename_or_obj, keywords)

    def open_datatree(self, filename_or_obj: Any, **keywords: Any) -> Any:
        groups = self.open_groups_as_dict(filename_or_obj, **keywords)
        tree = vars(xarray)["DataTree"].from_dict(groups)  # Debian 12's xarray has none.
        for path, dataset in groups.items():
            tree[path].set_close(dataset.close)
        return tree


def open_pinned(path: Any, keywords: Mapping[str, Any]) -> xarray.Dataset:
    from .datasets import pin

    keywords = {**keywords, **(keywords.get("backend_kwargs") or {})}
    of_xarray = set(inspect.signature(xarray.open_dataset).parameters) - {"engine", "kwargs"}
    others = {k: v for k, v in keywords.items() if k in of_xarray - {"backend_kwargs"}}
    # Given no path, xarray looks for no file, and asks the object itself for its Dask name.
    granule: Any = pin(path, {k: v for k, v in keywords.items() if k not in of_xarray})
    return xarray.open_dataset(granule, engine=Engine, **others)
