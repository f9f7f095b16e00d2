"""TIME, on one file and on a folder."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import reference
from folders import names_in, write_pieces
from granule import build
from pairs import sentinel5_spec
from support import (
    name_of,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    the_error,
    the_miss,
)

EPOCH = datetime(2020, 1, 1)


@pytest.fixture(scope="module")
def delivered(tmp_path_factory):
    folder, granule = tmp_path_factory.mktemp("time"), build(sentinel5_spec())
    pieces = write_pieces(granule, folder / "day", (0, 4), (4, 8), (8, 12))
    path = granule.write(folder)
    return path, pieces, reference.evaluate(path, "2")


def text_of(swath, scanline, hours=0):
    time = EPOCH + timedelta(seconds=swath["datetime"][scanline, 0], hours=hours)
    return time.isoformat() + (f"{hours:+03}:00" if hours else "")


@pytest.mark.parametrize("is_folder", [False, True])
@pytest.mark.parametrize(
    ("start", "end", "hours"), [(3, 9, 0), (4, 8, 2), (None, 5, -7), (11, None, 0), (None, None, 0)]
)
def test_from_the_start_and_before_the_end(delivered, is_folder, start, end, hours):
    path, pieces, swath = delivered
    ends = (
        "" if scanline is None else text_of(swath, scanline, hours) for scanline in (start, end)
    )
    source, time = name_of(pieces[0].parent if is_folder else path), ",".join(ends)
    arrays, kept = read_arrays(source, TIME=time), np.arange(12)[start:end]
    swath.assert_equal("photon_radiance", arrays["photon_radiance"], kept)
    assert arrays["scanline"].tolist() == (kept - kept[0] * is_folder).tolist()
    assert ("granule" in arrays) == is_folder
    if len(kept) > 1:
        raster = open_raster(source, TIME=time)
        placed = open_raster(raster.GetMetadataItem("Y_DATASET", "GEOLOCATION"))
        swath.assert_equal("latitude", placed.ReadAsArray(), kept)


@pytest.mark.parametrize("is_folder", [False, True])
def test_a_lone_date_is_that_day(delivered, is_folder):
    source = name_of(delivered[1][0].parent if is_folder else delivered[0])
    for date in "2026-06-21", "20260621":
        assert read_array(source, "scanline", TIME=date).size == 12
    for date in "2026-06-20", "2026-06-22", "2026-06-20,2026-06-21":
        assert "TIME" in the_miss(open_multidim, source, TIME=date)


@pytest.mark.parametrize(
    "time",
    ["noon", "2026", "2026-06-21T10:00", "21-06-2026", "2026-02-30", "2026-06-22,2026-06-21", ",,"],
)
def test_what_is_no_period(uvr, time):
    assert "ISO 8601" in the_error(open_multidim, uvr, TIME=time)


def test_granules_whose_names_lie_outside_are_not_opened(delivered, tmp_path):
    _, pieces, swath = delivered
    for piece in pieces:
        (tmp_path / piece.name).write_bytes(piece.read_bytes() if piece == pieces[1] else b"")
    time = f"{text_of(swath, 5)},{text_of(swath, 7)}"
    assert names_in(tmp_path, TIME=time) == [pieces[1].name]
    assert pieces[0].name in the_error(
        open_multidim, name_of(tmp_path), TIME=f",{text_of(swath, 7)}"
    )


def test_a_name_whose_start_is_its_end_does_not_tell_its_length(delivered, tmp_path):
    path, _, swath = delivered
    words = path.name.split("_")
    words[8] = words[7]
    (tmp_path / "_".join(words)).write_bytes(path.read_bytes())
    assert read_array(name_of(tmp_path), "scanline", TIME=f"{text_of(swath, 9)},").size == 3
