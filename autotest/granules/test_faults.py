"""No granule of a folder is lost, moved or invented in silence."""

import os
import random
import shutil
import time
from datetime import timedelta

import h5py
import numpy as np
import pytest

import reference
from folders import names_in, overpass, with_warnings, work_of, write_pieces
from granule import Orbit, Storage, build, deliver, piece_of
from hdf5_edits import OBSERVATIONS
from pairs import sentinel5_spec, sun_for
from support import (
    attributes,
    gdal_messages,
    name_of,
    open_array,
    open_group,
    open_multidim,
    read_array,
    run,
    the_error,
    the_miss,
)

LENGTH = 12  # Of a granule, in scanlines of a second.
SPEC = sentinel5_spec(
    scanlines=3 * LENGTH, orbit=Orbit(half_angle=27), storage=Storage(chunks=(1, 0, 0)), fill=False
)


def runs_of(count):
    return [(LENGTH * n, LENGTH * (n + 1)) for n in range(count)]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return reference.evaluate(build(SPEC).write(tmp_path_factory.mktemp("whole")), "2")


@pytest.fixture
def thirds(tmp_path):
    return write_pieces(build(SPEC), tmp_path, *runs_of(3))


def radiance(folder, **options):
    return with_warnings(read_array, name_of(folder), "photon_radiance", **options)


def shift_stamps(path, where, seconds):
    with h5py.File(path, "r+") as file:
        file[OBSERVATIONS]["delta_time"][where] += seconds


def preallocate(path, ending):
    """A download that was given its full size, and has only its start."""
    content = path.read_bytes()
    path.unlink()
    path.with_name(path.name + ending.replace(".aria2", "")).write_bytes(
        content[:9000].ljust(len(content), b"\0")
    )
    if ending == ".aria2":
        path.with_name(path.name + ending).touch()


@pytest.mark.parametrize("pattern", ["", "*.nc"])
@pytest.mark.parametrize("ending", [".part", ".incomplete", ".crdownload", ".tmp", ".aria2"])
def test_an_unfinished_download_is_named_and_never_read(tmp_path, thirds, whole, ending, pattern):
    preallocate(thirds[1], ending)
    values, (warning,) = radiance(tmp_path / pattern)
    assert thirds[1].name in warning and "unfinished" in warning
    whole.assert_equal("photon_radiance", values, np.r_[:12, 24:36])
    assert all(thirds[1].name not in name for name in work_of(names_in, tmp_path / pattern)[1])


def test_a_miss_names_the_download_that_may_have_the_place(tmp_path, thirds, whole):
    preallocate(thirds[1], ".part")
    point = f"{whole['longitude'][18, 4]},{whole['latitude'][18, 4]}"
    assert thirds[1].name in the_miss(open_multidim, name_of(tmp_path), POINT=point)


@pytest.mark.parametrize("ending", [".nc.xz", ".7z", ".tar", ".xml", ".tif"])
def test_an_official_name_without_its_granule_is_named(tmp_path, thirds, ending):
    thirds[1].with_suffix(ending).write_bytes(b"\xfd7zXZ\0" * 99)
    assert with_warnings(names_in, tmp_path)[1] == []
    thirds[1].unlink()
    (warning,) = with_warnings(names_in, tmp_path)[1]
    assert thirds[1].stem + ending in warning


@pytest.mark.parametrize("ending", [".6eF5b5da", ".filepart", ".aria2"])
def test_another_downloaders_ending_is_named_and_never_read(tmp_path, thirds, ending):
    """The first is as `aws s3 cp` writes it."""
    thirds[1].rename(f"{thirds[1]}{ending}")
    names, (warning,) = with_warnings(names_in, tmp_path)
    assert names == [thirds[0].name, thirds[2].name] and thirds[1].name + ending in warning


@pytest.mark.parametrize("ending", [".part", ".aria2"])
def test_a_download_that_is_asked_for_by_name_is_refused(thirds, ending):
    shutil.copy(thirds[1], path := f"{thirds[1]}{ending}")
    assert "unfinished" in the_error(open_multidim, path.removesuffix(".aria2"))


def test_a_products_folder_without_its_granule_is_named(tmp_path, thirds):
    for path in thirds:
        (folder := path.with_suffix("")).mkdir()
        (folder / "manifest.xml").touch()
        path.rename(folder / "data.nc")
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / folder.name).symlink_to(folder)
    assert radiance(tmp_path)[1] == []
    (folder / "data.nc").unlink()
    (warning,) = radiance(tmp_path)[1]
    assert f"{folder.name} is left out: this folder holds no granule" in warning


def test_a_list_as_notepad_saves_it_with_a_folder_and_a_mistake(tmp_path, thirds, whole):
    (tmp_path / "more").mkdir()
    thirds[1].rename(tmp_path / "more" / thirds[1].name)
    lines = [thirds[0], tmp_path / "more", tmp_path / "mroe", thirds[2]]
    (tmp_path / "list.txt").write_text("\r\n".join(map(str, lines)), encoding="utf-8-sig")
    values, (warning,) = radiance(f"@{tmp_path}/list.txt")
    whole.assert_equal("photon_radiance", values)
    assert "mroe is left out" in warning


@pytest.mark.parametrize("options", [{}, {"TIME": "2026-06-21T08:00,"}], ids=str)
def test_a_granule_whose_whole_clock_is_off_is_named(tmp_path, thirds, options):
    shift_stamps(thirds[1], np.s_[:], -8 * 3600)
    (warning,) = radiance(tmp_path, **options)[1]
    assert f"{thirds[1].name}: its times are -8.0 hours" in warning


def test_links(tmp_path, thirds):
    (deep := tmp_path / "2026" / "06" / "21").mkdir(parents=True)
    thirds[0].rename(deep / thirds[0].name)
    (deep / "up").symlink_to(tmp_path)
    (tmp_path / "latest").symlink_to(deep)
    assert with_warnings(names_in, tmp_path) == ([path.name for path in thirds], [])
    (tmp_path / "2025").symlink_to(tmp_path / "unmounted")
    assert "2025 points nowhere" in with_warnings(names_in, tmp_path)[1][0]
    thirds[1].unlink()
    thirds[1].symlink_to(tmp_path / "gone")
    assert f"{thirds[1].name}: this link points nowhere" in the_error(
        open_multidim, name_of(tmp_path)
    )


@pytest.mark.parametrize(
    ("shifts", "is_warned"),
    [
        ({1: (np.s_[:], -1), 2: (np.s_[:], -1)}, False),  # A leap second between two granules,
        ({1: (np.s_[5:], -1), 2: (np.s_[:], -1)}, False),  # and within one.
        ({0: (4, 11)}, True),
        ({0: (11, 32)}, False),
        ({1: ([0, 1, 7], -30_000)}, True),
    ],
    ids=str,
)
def test_a_slipped_clock_moves_and_drops_nothing(tmp_path, thirds, whole, shifts, is_warned):
    for number, shift in shifts.items():
        shift_stamps(thirds[number], *shift)
    values, warnings = radiance(tmp_path, TIME="2026-06-21T07:00,2026-06-21T12:00")
    whole.assert_equal("photon_radiance", values)
    assert len(warnings) == is_warned
    assert all(thirds[min(shifts)].name in text and "backwards" in text for text in warnings)
    assert len(radiance(tmp_path, BIN="36x1")[0]) == 1  # No gap has come up.


def test_granules_of_different_places_with_one_clock_are_no_repeats(tmp_path):
    granules = [overpass(0, longitude=27 + 20 * number) for number in range(3)]
    for number, granule in enumerate(granules):
        granule.variable("2", "delta_time").values[:] = 12 * np.arange(12)
        granule.write(tmp_path / f"{number}.nc")
    values, warnings = with_warnings(read_array, name_of(tmp_path), "longitude")
    expected = np.concatenate([granule.variable("2", "longitude").values for granule in granules])
    assert not warnings and np.array_equal(values, expected)


def test_the_warning_about_repeats_names_the_first_few(tmp_path, thirds):
    for number in range(5):
        shutil.copy(thirds[1], tmp_path / f"copy{number}.nc")
    (warning,) = radiance(tmp_path)[1]
    assert "60 scanlines" in warning and "copy0.nc" in warning and "and 2 more" in warning


def test_one_late_stamp_does_not_choose_another_days_sun(tmp_path, thirds):
    today = sun_for(SPEC).write(tmp_path)
    sun_for(SPEC, hours_later=24, seed=9).write(tmp_path)
    shift_stamps(thirds[2], -1, 2 * 86_400)
    root, _ = with_warnings(open_group, name_of(tmp_path), IRRADIANCE="auto")
    assert attributes(root)["IRRADIANCE_FILE"] == str(today)


def test_the_sun_is_found_on_another_day_and_outside_time(tmp_path):
    (tmp_path / "06").mkdir()
    write_pieces(build(SPEC), tmp_path / "06" / "21", *runs_of(3), method="bzip2")
    suns = []
    for day, hours in (19, -48), (22, 20):
        (folder := tmp_path / "06" / str(day)).mkdir()
        suns.append(deliver(sun_for(SPEC, hours_later=hours), folder, "bzip2"))
    root = open_group(name_of(tmp_path), IRRADIANCE="auto", TIME="2026-06-21")
    assert attributes(root)["IRRADIANCE_FILE"] == str(suns[1])


def drop(*names):
    def change(path):
        with h5py.File(path, "r+") as file:
            for name in names:
                del file[f"data/band2/{name}"]

    return change


def with_other_channels(path):
    spec = sentinel5_spec(scanlines=36, orbit=SPEC.orbit, bands={"2": (9, 51)})
    piece_of(build(spec), range(12)).write(path)


@pytest.mark.parametrize(
    ("spoil", "options"),
    [
        (drop("observation_data/delta_time"), {"TIME": "2026-06-21"}),
        (drop("geolocation_data/solar_zenith_angle"), {"IRRADIANCE": "auto"}),
        (drop("instrument_data/calibrated_wavelength_coefficients"), {"IRRADIANCE": "auto"}),
        (with_other_channels, {}),
    ],
    ids=["times", "angles", "wavelengths", "channels"],
)
def test_skip_broken_leaves_out_what_lacks_something(tmp_path, thirds, whole, spoil, options):
    sun_for(SPEC).write(tmp_path)
    spoil(thirds[0])
    assert thirds[0].name in the_error(open_multidim, name_of(tmp_path), **options)
    values, (warning,) = radiance(tmp_path, SKIP_BROKEN="YES", **options)
    assert thirds[0].name in warning
    whole.assert_equal("photon_radiance", values, np.s_[12:])


def test_skip_broken_covers_a_granule_beside_the_place_too(tmp_path, thirds):
    """The first one would say what the arrays of an empty map are."""
    sun_for(SPEC).write(tmp_path)
    drop("geolocation_data/solar_zenith_angle")(thirds[0])
    options = {"LAYOUT": "map", "RES": 1, "BBOX": "100,0,101,1", "IRRADIANCE": "auto"}
    values, (warning,) = radiance(tmp_path, SKIP_BROKEN="YES", **options)
    assert thirds[0].name in warning and np.isnan(values).all()


@pytest.mark.parametrize(
    ("lacking", "options"),
    [
        ("instrument_data/calibrated_wavelength_coefficients", {"WAVELENGTHS": 388}),
        ("geolocation_data/solar_zenith_angle", {"MAX_SZA": 90}),
    ],
)
def test_an_option_makes_no_granule_fill_in_silence(tmp_path, thirds, lacking, options):
    drop(lacking)(thirds[1])
    values, (warning,) = radiance(tmp_path, **options)
    assert thirds[1].name in warning and np.isnan(values[LENGTH:-LENGTH]).all()
    values, (warning,) = radiance(tmp_path, SKIP_BROKEN="YES", **options)
    assert thirds[1].name in warning and len(values) == 2 * LENGTH


def spoil_chunks(path, *scanlines):
    with h5py.File(path, "r+") as file:
        for scanline in scanlines:
            file[OBSERVATIONS]["radiance"].id.write_direct_chunk((scanline, 0, 0), b"not a chunk")


@pytest.mark.threaded
def test_with_skip_broken_a_chunk_that_fails_is_fill(tmp_path, thirds, whole):
    spoil_chunks(thirds[1], 2, 7)
    values, (warning,) = radiance(tmp_path, SKIP_BROKEN="YES", NUM_THREADS=3)
    assert thirds[1].name in warning and np.isnan(values[[14, 19]]).all()
    sound = np.delete(np.arange(36), [14, 19])
    whole.assert_equal("photon_radiance", values[sound], sound)


def test_each_opening_tells_of_that_fill(tmp_path, thirds):
    spoil_chunks(thirds[1], 2)
    run("gzip", *thirds)
    time.sleep(0.1)  # What changed within the last tick of its clock is not remembered.
    for _ in range(2):
        (warning,) = radiance(tmp_path, SKIP_BROKEN="YES", WAVELENGTHS=388)[1]
        assert "gives fill" in warning


@pytest.mark.parametrize("options", [{"BAND": "2"}, {"WAVELENGTHS": 388}])
def test_a_broken_file_of_another_product_is_no_obstacle(tmp_path, thirds, options):
    (tmp_path / thirds[0].name.replace("UVR", "NIR")).write_bytes(b"cut off")
    assert with_warnings(names_in, tmp_path, **options)[0] == [path.name for path in thirds]
    assert "NIR" in the_error(open_multidim, name_of(tmp_path), BAND="3a")


def test_a_backup_tool_is_no_rewrite(tmp_path, thirds, whole):
    array = open_array(name_of(tmp_path), "photon_radiance")
    time.sleep(0.02)
    os.chmod(thirds[0], thirds[0].stat().st_mode)
    os.chown(thirds[1], os.getuid(), os.getgid())
    os.link(thirds[2], tmp_path / ".backup")
    os.unlink(tmp_path / ".backup")
    whole.assert_equal("photon_radiance", array.ReadAsArray())

    array, before = open_array(name_of(tmp_path), "latitude"), thirds[0].stat()
    with open(thirds[0], "r+b") as file:
        file.write(thirds[1].read_bytes()[: before.st_size])
    os.utime(thirds[0], ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "has been changed" in the_error(array.Read)


def test_a_thousand_faults_give_a_readable_report(tmp_path, thirds):
    for number in range(1000):
        (tmp_path / f"{number}.nc{'.part' * (number % 2)}").touch()
    _, warnings = with_warnings(names_in, tmp_path, SKIP_BROKEN="YES")
    assert len(warnings) <= 21 and "980 more" in warnings[-1]


def add_fault(dice, path, is_plain):
    faults = ["unfinished", "cut short", "link", "unknown packing", "renamed", "copied"]
    fault = dice.choice(faults + ["late stamp", "zeros", "chunk", "channels"] * is_plain)
    if fault == "unfinished":
        preallocate(path, dice.choice([".part", ".incomplete", ".crdownload", ".aria2"]))
    elif fault == "cut short":
        os.truncate(path, dice.randrange(path.stat().st_size - 9))
    elif fault == "link":
        path.unlink()
        path.symlink_to("gone")
    elif fault == "unknown packing":
        path.unlink()
        path.with_name(path.name + ".zst").write_bytes(b"\x28\xb5\x2f\xfd" * 99)
    elif fault in ("renamed", "copied"):
        other = path.with_name(f"{dice.randrange(10**6)}{''.join(path.suffixes)}")
        (os.rename if fault == "renamed" else shutil.copy)(path, other)
    elif fault in ("late stamp", "zeros"):
        where = sorted(dice.sample(range(LENGTH), dice.randint(1, 3)))
        shift_stamps(path, where, dice.choice([1, 32]) if fault == "late stamp" else -30_000)
    elif fault == "chunk":
        spoil_chunks(path, dice.randrange(LENGTH))
    else:
        with_other_channels(path)


@pytest.mark.parametrize("seed", range(25))
def test_each_scanline_is_there_once_or_its_file_is_named(tmp_path, seed):
    dice, count = random.Random(seed), 8
    spec = sentinel5_spec(
        scanlines=count * LENGTH, orbit=SPEC.orbit, storage=SPEC.storage, fill=False
    )
    granule, stems = build(spec), []
    spectra = granule.variable("2", "radiance").values
    faulty = dice.sample(range(count), dice.randint(1, 3))
    for number, scanlines in enumerate(runs_of(count)):
        folder = tmp_path.joinpath(*dice.choices("ab", k=dice.randrange(4)))
        folder.mkdir(parents=True, exist_ok=True)
        method = dice.choice([None, None, None, "stored", "deflated", "gzip", "bzip2"])
        piece = piece_of(granule, range(*scanlines), timedelta(hours=dice.randrange(9)))
        path = deliver(piece, folder, method)
        stems.append(path.name.split(".")[0])
        if number in faulty:
            add_fault(dice, path, method is None)

    for skips in "YES", "NO":
        with gdal_messages() as messages:
            dataset = open_multidim(name_of(tmp_path), SKIP_BROKEN=skips)
            values = dataset and dataset.GetRootGroup().OpenMDArray("photon_radiance").ReadAsArray()
        if messages.errors:
            assert skips == "NO" and any(stems[number] in messages.errors[0] for number in faulty)
            continue
        there = [row for row in values if not np.isnan(row).all()]
        numbers = [int(np.flatnonzero((spectra == row).all(axis=(1, 2)))[0]) for row in there]
        assert numbers == sorted(set(numbers))
        for lost in set(range(len(spectra))) - set(numbers):
            assert lost // LENGTH in faulty
            assert any(stems[lost // LENGTH] in warning for warning in messages.warnings)
