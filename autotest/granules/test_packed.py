"""Granules in gzip and bzip2, checksums, and how often a folder's granules are unpacked."""

import bz2
import contextlib
import gzip
import os
import pty
import random
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import h5py
import numpy as np
import pytest
from osgeo import gdal, ogr

import reference
from archives import ZIP, with_a_flipped_value, write_zip
from folders import overpass, with_warnings, work_in, work_of, write_pieces
from granule import Orbit, Storage, build, deliver
from hdf5_edits import OBSERVATIONS
from pairs import sentinel5_spec, sun_for
from processes import bytes_read
from support import name_of, oo, open_array, open_multidim, open_raster, read_array, run, the_error

SPEC = sentinel5_spec(scanlines=24, bands={"2": (20, 300)}, storage=Storage(deflate=0))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Of about 1 MB, which is ten of bzip2's smallest blocks."""
    return build(SPEC).write(tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def expected(plain):
    return reference.evaluate(plain, "2")


def packed_by(plain, *command):
    return subprocess.run([*command, "-c", plain], capture_output=True, check=True).stdout


@pytest.mark.threaded
@pytest.mark.parametrize("packer", ["bzip2 -1", "bzip2 -9", "lbzip2 -1", "streams", "gzip"])
def test_it_opens_by_its_own_path(plain, expected, tmp_path, packer):
    path = tmp_path / (plain.name + (".gz" if packer == "gzip" else ".bz2"))
    whole = plain.read_bytes()
    if packer == "streams":  # As pbzip2 writes them. One is empty.
        parts = [b"", *(whole[at : at + 150_001] for at in range(0, len(whole), 150_001))]
        path.write_bytes(b"".join(bz2.compress(part, 1) for part in parts))
    else:
        path.write_bytes(packed_by(plain, *packer.split()))
    expected.assert_equal("photon_radiance", read_array(path, "photon_radiance"))
    renamed = path.rename(tmp_path / "granule")
    expected.assert_equal("wavelength", read_array(name_of(renamed), "wavelength"))


def test_a_block_may_hold_the_mark_of_a_block(plain, expected, tmp_path):
    """A block's header has a bit for each value of a byte that it uses, in groups of 16."""
    groups = {2: 0x5926, 3: 0x5359, 7: 1, 9: 1, 15: 1}  # Those of 0x3141.
    used = bytes(
        16 * group + n for group, bits in groups.items() for n in range(16) if bits << n & 0x8000
    )
    stream = bz2.compress(used * 3)
    assert f"{int.from_bytes(stream):b}".count(f"{0x314159265359:048b}") == 2
    (tmp_path / "g.nc.bz2").write_bytes(bz2.compress(plain.read_bytes()) + stream)
    expected.assert_equal(
        "photon_radiance", read_array(name_of(tmp_path / "g.nc.bz2"), "photon_radiance")
    )


def without_a_block(packed):
    bits = f"{int.from_bytes(packed):0{8 * len(packed)}b}"
    parts = bits.split(mark := f"{0x314159265359:048b}")
    bits = mark.join(parts[:3] + parts[4:])
    bits = bits[: bits.rindex(f"{0x177245385090:048b}") + 80]
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda packed: packed[: len(packed) // 2], "ends early"),
        (lambda packed: packed[:5], "ends early"),
        (lambda packed: packed[:-3000] + bytes(3000), "ends early"),
        (lambda packed: packed[:90_000] + bytes([packed[90_000] ^ 1]) + packed[90_001:], "CRC"),
        (lambda packed: packed[:-2] + bytes([packed[-2] ^ 1]) + packed[-1:], "CRC"),
        (without_a_block, "lacks a block"),
        (lambda packed: packed + b"junk" + packed, "CRC"),
        (lambda _: bz2.compress(b"A day in June"), "not a netCDF-4"),
        (lambda _: bz2.compress(bytes(40 << 20)) * 1000, "limit of 32 GiB"),
    ],
)
def test_a_damaged_bzip2_gives_one_error(plain, tmp_path, damage, cause):
    (path := tmp_path / f"{plain.name}.bz2").write_bytes(
        damage(bz2.compress(plain.read_bytes(), 1))
    )
    assert cause in the_error(open_multidim, path)


def test_a_bzip2_of_more_than_is_searched_at_once(plain, expected, tmp_path):
    """HDF5 allows bytes in front of a file, if they are a power of two."""
    noise = bz2.compress(random.Random(0).randbytes(1 << 16), 1)
    (tmp_path / "g.nc.bz2").write_bytes(noise * 512 + bz2.compress(plain.read_bytes()))
    expected.assert_equal(
        "photon_radiance", read_array(name_of(tmp_path / "g.nc.bz2"), "photon_radiance")
    )


def test_a_packed_file_in_memory_is_not_taken_for_the_one_before(plain):
    name, whole = f"/vsimem/{plain.name}.gz", plain.read_bytes()
    tail = gzip.compress(whole[-999:], mtime=0)
    sums = set()
    for start in (
        whole[:-999],
        with_a_flipped_value(whole[:-999], read_array(plain, "latitude")[0].tobytes()),
    ):
        gdal.FileFromMemBuffer(name, gzip.compress(start, 0, mtime=0) + tail)
        sums.add(read_array(name, "latitude").tobytes())
    gdal.Unlink(name)
    assert len(sums) == 2


@pytest.fixture
def stored(plain, tmp_path):
    return write_zip(tmp_path / ZIP, {"g.nc": plain.read_bytes()}, zipfile.ZIP_STORED)


@pytest.mark.parametrize("spelling", ["{}", "/vsizip/{}/g.nc"])
def test_a_flipped_bit_in_a_stored_zip_gives_no_value(stored, expected, spelling, monkeypatch):
    sample = expected["latitude"][0].astype("<f4").tobytes()
    stored.write_bytes(with_a_flipped_value(stored.read_bytes(), sample))
    assert "CRC" in the_error(open_multidim, spelling.format(stored))
    monkeypatch.setenv("S5L1B_CHECK_STORED_ZIPS", "NO")
    expected.assert_equal("longitude", read_array(spelling.format(stored), "longitude"))


def test_a_stored_zip_is_checked_once_a_process(stored):
    time.sleep(0.1)  # A file that changed within the last tick of its clock is not remembered.
    shares = []
    for _ in range(2):
        before = bytes_read()
        open_array(stored, "photon_radiance").ReadAsArray([3, 3, 0], [1, 1, 300])
        shares.append((bytes_read() - before) / stored.stat().st_size)
    assert shares[0] > 1 and shares[1] < 0.3


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """The same granules in three forms, each with the Sun."""
    spec = sentinel5_spec(
        scanlines=96,
        bands={"2": (20, 300)},
        storage=Storage(deflate=0),
        orbit=Orbit(scanline_seconds=4),
    )
    root, granule = tmp_path_factory.mktemp("days"), build(spec)
    for form in "plain", "deflated", "bzip2":
        runs = [(start, start + 8) for start in range(0, 96, 8)]
        write_pieces(granule, root / form, *runs, method=None if form == "plain" else form)
        sun_for(spec).write(root / form)
    return root


@pytest.mark.parametrize(
    ("form", "options", "more"),
    [
        ("deflated", {"WAVELENGTHS": 388}, []),
        ("bzip2", {"WAVELENGTHS": "340,388", "OVERLAP": "nadir", "MASK": "all"}, ["-of", "COG"]),
        ("deflated", {"VARIABLE": "aerosol_index", "MAX_SZA": 60}, ["-of", "COG"]),
        (
            "deflated",
            {"WAVELENGTHS": 388, "WHERE": "reflectance_354 < 0.3", "BBOX": "15,35,40,55"},
            [],
        ),
        ("deflated", {"VARIABLE": "aerosol_index_uncertainty_random", "RESAMPLING": "average"}, []),
        ("deflated", {"WAVELENGTHS": 388, "BIN": "4x2", "POINT": "27,46", "RADIUS": 900}, []),
    ],
    ids=str,
)
def test_a_map_unpacks_each_granule_once_without_any_room(days, tmp_path, form, options, more):
    """The budget is 2 MB, and each of the twelve granules has 0.4."""

    def translate(folder):
        output = tmp_path / f"{folder}.tif"
        settings = {"CPL_DEBUG": "S5L1B", "GDAL_CACHEMAX": "4", "S5L1B_TMP_MAX": "0"}
        given = oo(LAYOUT="map", RES=0.05, IRRADIANCE="auto", **options)
        result = run(
            "gdal_translate",
            *more,
            *given,
            name_of(days / folder),
            output,
            env=os.environ | settings,
        )
        return gdal.Open(str(output)).ReadAsArray(), work_in(result.stderr)[1]

    values, unpacked = translate(form)
    assert len(set(unpacked)) >= 8 and len(unpacked) == len(set(unpacked))
    assert np.isfinite(values).any()
    np.testing.assert_array_equal(values, translate("plain")[0])


def test_a_folder_that_is_opened_again_is_not_visited_again(days, tmp_path):
    for path in (days / "deflated").iterdir():
        os.link(path, tmp_path / path.name)
    time.sleep(0.1)

    def draw(**options):
        return open_raster(
            name_of(tmp_path), LAYOUT="map", RES=1, WAVELENGTHS=388, **options
        ).ReadAsArray()

    first, opened, _ = work_of(draw)
    again, none, _ = work_of(draw)
    assert (len(opened), none) == (12, []) and np.array_equal(first, again, equal_nan=True)
    (victim := tmp_path / opened[5]).unlink()
    deliver(
        overpass(0, spec=sentinel5_spec(bands={"2": (20, 300)}), longitude=-40), victim, "deflated"
    )
    with_warnings(draw, NUM_THREADS=1)
    assert with_warnings(draw, NUM_THREADS=1)[0].shape != first.shape


def test_what_is_kept_of_a_granule_follows_its_sun(days, tmp_path):
    def index_of(folder):
        options = {"IRRADIANCE": "auto", "VARIABLE": "aerosol_index"}
        time.sleep(0.1)
        return open_raster(name_of(folder), LAYOUT="map", RES=1, **options).ReadAsArray()

    packed, plain = (
        shutil.copytree(days / form, tmp_path / form) for form in ("deflated", "plain")
    )
    before = index_of(packed)
    for sun in tmp_path.glob("*/*IRR*"):
        with h5py.File(sun, "r+") as file:
            file[OBSERVATIONS]["irradiance"][...] *= np.linspace(0.9, 1.1, 300)
    np.testing.assert_array_equal(after := index_of(packed), index_of(plain))
    assert np.nanmin(abs(after - before)) > 0.5


def test_a_folder_follows_an_area_that_is_being_edited(days, tmp_path):
    """QGIS edits a GeoPackage through SQLite's write-ahead log, and the file itself stays."""
    rings = [f"POLYGON ((10 30,45 30,45 {north},10 {north},10 30))" for north in (44, 50)]
    (tmp_path / "area.csv").write_text(f'WKT,id\n"{rings[0]}",1\n')
    area = tmp_path / "area.gpkg"
    run("ogr2ogr", "-a_srs", "EPSG:4326", area, tmp_path / "area.csv")
    editor = gdal.OpenEx(str(area), gdal.OF_VECTOR | gdal.OF_UPDATE)
    editor.ReleaseResultSet(editor.ExecuteSQL("PRAGMA journal_mode=WAL"))
    for ring in rings:
        feature = editor.GetLayer().GetFeature(1)
        feature.SetGeometry(ogr.CreateGeometryFromWkt(ring))
        editor.GetLayer().SetFeature(feature)
        time.sleep(0.1)
        np.testing.assert_array_equal(
            read_array(name_of(days / "deflated"), "index", AREA=area),
            read_array(name_of(days / "plain"), "index", AREA=ring),
        )


def test_a_mistake_in_an_option_does_not_wait_for_all_granules(tmp_path):
    write_pieces(
        build(sentinel5_spec(scanlines=30)),
        tmp_path,
        *((n, n + 1) for n in range(30)),
        method="deflated",
    )
    result = run(
        "gdalinfo", "--debug", "S5L1B", *oo(WHERE="no_such > 1"), name_of(tmp_path), check=False
    )
    assert "no_such" in result.stderr and len(work_in(result.stderr)[1]) <= 3


def temporary_files_of(process):
    numbers = set(os.listdir(f"/proc/{process}/fd")) - {"0", "1", "2"}
    links = (os.readlink(f"/proc/{process}/fd/{number}") for number in numbers)
    return {os.path.dirname(link) for link in links if link.endswith("(deleted)") and "/#" in link}


@pytest.mark.parametrize("variable", ["CPL_TMPDIR", "TMPDIR", "TEMP", None])
def test_temporary_files_never_go_to_the_current_folder(days, tmp_path, variable):
    environment = {k: v for k, v in os.environ.items() if k not in ("CPL_TMPDIR", "TMPDIR", "TEMP")}
    program = (
        "import sys; from osgeo import gdal; gdal.SetCacheMax(1 << 20);"
        "held = gdal.Open(sys.argv[1]); print(flush=True); sys.stdin.read()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, name_of(days / "deflated")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=days,
        env=environment | ({variable: str(tmp_path)} if variable else {}),
    ) as process:
        assert process.stdout.readline()
        assert temporary_files_of(process.pid) == {str(tmp_path) if variable else "/tmp"}


def test_a_bad_setting_is_no_granules_fault(days, monkeypatch):
    monkeypatch.setenv("S5L1B_TMP_MAX", "8G")
    error = the_error(open_multidim, name_of(days / "deflated"), SKIP_BROKEN="YES")
    assert "S5L1B_TMP_MAX=8G" in error and ".zip" not in error


def test_opening_shows_its_progress_on_a_terminal_and_stops_at_ctrl_c(days, tmp_path):
    source = next((days / "bzip2").glob("*.bz2"))
    words = source.name.split("_")
    packed = source.read_bytes()
    for number in range(1000):  # Far more than can be opened before the progress shows.
        words[4] = f"2026062200{number // 60:02}{number % 60:02}"
        (tmp_path / "_".join(words)).write_bytes(packed)
    program = "import sys; from osgeo import gdal; gdal.Open(sys.argv[1]); print('opened')"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", program, name_of(tmp_path, BAND="2", NUM_THREADS=1)]
    with subprocess.Popen(
        command,
        stderr=terminal,
        env=os.environ | {"CPL_DEBUG": "S5L1B"},
        # A suite that was started in the background hands on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b" of 1000 granules opened" not in shown:
            shown += os.read(screen, 1 << 16)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # The terminal's end.
            while True:
                shown += os.read(screen, 1 << 16)
    os.close(screen)
    assert b"KeyboardInterrupt" in shown and len(work_in(shown.decode())[0]) < 1000
