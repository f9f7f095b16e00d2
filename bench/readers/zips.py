"""The driver, with one zip again and again, or with several at once."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from . import driver
from .case import Arrays, Case


def three_opens(case: Case) -> Arrays:
    """Each is closed before the next."""
    driver.wavelength_map(case)
    driver.channel(case)
    return driver.spectrum(case)


def _channels(case: Case, threads: int) -> Arrays:
    paths = sorted(Path(case.path).parent.glob("*.zip"))
    cases = [dataclasses.replace(case, path=str(path)) for path in paths]
    with ThreadPoolExecutor(threads) as pool:
        answers = list(pool.map(driver.channel, cases))
    return {"photon_radiance": np.stack([answer["photon_radiance"] for answer in answers])}


def channels_on_two_threads(case: Case) -> Arrays:
    return _channels(case, 2)


def channels_in_turn(case: Case) -> Arrays:
    return _channels(case, 1)
