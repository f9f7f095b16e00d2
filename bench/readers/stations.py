"""The whole of `s5l1b stations`, from its start and that of its cluster to a finished CSV."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import h5py
import numpy as np

from .case import GROUP, Case, Timed
from .station_case import GRANULES, RADIUS_KM, SAMPLED_STATIONS, Station, stations_of

_PACKAGE = Path(__file__).resolve().parents[2] / "python"


def _own_spectra(table: Path, stations: list[Station], channels: int) -> np.ndarray:
    """Of the pixel under each sampled station. Every granule must have given it."""
    spectra: dict[tuple[str, str], list[float]] = {
        (str(number), str(station.pixel)): [] for number, station in enumerate(stations)
    }
    with open(table, newline="") as file:
        rows = csv.reader(file)
        columns = next(rows)
        name, index, value = map(columns.index, ("station", "index", "photon_radiance"))
        for row in rows:
            if (spectrum := spectra.get((row[name], row[index]))) is not None:
                spectrum.append(float(row[value] or "nan"))
    cube = np.array(list(spectra.values()), np.float32).reshape(len(stations), GRANULES, channels)
    return cube[:SAMPLED_STATIONS, -1]


def _write_passes(case: Case, folder: str) -> None:
    """Copies of the granule an hour apart, since repeats would be read only once."""
    for hours in range(GRANULES):
        with h5py.File(shutil.copy(case.path, f"{folder}/{hours}.nc"), "r+") as root:
            root[GROUP]["observation_data/delta_time"][...] += 3600 * hours


def spectra(case: Case) -> Timed:
    with h5py.File(case.path, "r") as root:
        places = root[GROUP]["geolocation_data"]
        stations = stations_of(case, places["longitude"][()], places["latitude"][()])
    listing, table = (Path(case.output).with_name(n) for n in ("stations.csv", "spectra.csv"))
    lines = [f"{n},{s.longitude},{s.latitude}\n" for n, s in enumerate(stations)]
    listing.write_text("".join(["station,longitude,latitude\n", *lines]))
    command = [sys.executable, "-m", "s5l1b", "stations", str(listing), "-o", str(table)]
    command += [f"--radius={RADIUS_KM}", "--oo=BAND=2"]
    command += [f"--workers={os.environ['GDAL_NUM_THREADS']}"]
    with tempfile.TemporaryDirectory(dir=table.parent) as folder:
        _write_passes(case, folder)
        start = perf_counter()
        environment = os.environ | {"PYTHONPATH": str(_PACKAGE)}
        subprocess.run([*command, folder], env=environment, check=True)
        seconds = perf_counter() - start
    answer = _own_spectra(table, stations, case.channels)
    table.unlink()
    return Timed(seconds, {"photon_radiance": answer})
