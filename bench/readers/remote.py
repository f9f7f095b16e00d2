"""The driver, with several files of the slow server at once, or one beside a local file."""

import dataclasses
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from osgeo import gdal

from .case import Arrays, Case, Timed
from .driver import spectrum

GRANULES = 8
_LOCAL_READS = 20


def _on_server(case: Case, number: int) -> Case:
    """The server gives the same file in any folder, and GDAL takes each for another."""
    return dataclasses.replace(case, path=f"{case.server}/{number}/granule.nc")


def _spectra(case: Case, threads: int) -> Arrays:
    with ThreadPoolExecutor(threads) as pool:
        answers = list(pool.map(spectrum, [_on_server(case, n) for n in range(GRANULES)]))
    return {name: np.stack([answer[name] for answer in answers]) for name in answers[0]}


def spectra_at_once(case: Case) -> Arrays:
    return _spectra(case, GRANULES)


def spectra_in_turn(case: Case) -> Arrays:
    return _spectra(case, 1)


def _slowest_local_read(case: Case) -> Timed:
    seconds = []
    for _ in range(_LOCAL_READS):
        time.sleep(0.02)
        start = time.perf_counter()
        gdal.IdentifyDriver(case.path)
        answer = spectrum(case)
        seconds.append(time.perf_counter() - start)
    return Timed(max(seconds), answer)


def local_read_alone(case: Case) -> Timed:
    spectrum(case)
    return _slowest_local_read(case)


def local_read_beside_remote(case: Case) -> Timed:
    spectrum(case)
    with ThreadPoolExecutor(1) as pool:
        remote = pool.submit(spectrum, _on_server(case, 0))
        result = _slowest_local_read(case)
        remote.result()
    return result
