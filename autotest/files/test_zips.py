"""Zips and gzips of every make, and damaged ones."""

import gzip
import io
import os
import struct
import tarfile
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from archives import ZIP, edit_directory, with_a_flipped_value, write_zip
from granule import Storage
from hdf5_edits import chunk_of, flip, one_band, overwrite
from processes import bytes_read
from support import gdal_messages, name_of, open_array, open_raster, read_arrays, run, the_error


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    granule = one_band(storage=Storage(deflate=0), bands={"2": (20, 300)})
    return granule.write(tmp_path_factory.mktemp("plain") / "g.nc")


@pytest.fixture(scope="module")
def content(plain):
    return plain.read_bytes()


@pytest.fixture(scope="module")
def expected(plain):
    return reference.evaluate(plain, BAND="2")


@pytest.fixture(scope="module")
def last_spectrum(plain, content):
    """Some bytes of the radiance, far from the first scanline's."""
    return content[chunk_of(plain, 11).byte_offset :][:16]


def zip_64(path, content, method):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 100)
        write_zip(path, {"first.xml": os.urandom(200), "g.nc": content}, method)
    assert b"PK\6\6" in path.read_bytes()[-200:]


def streamed(path, content, method):
    """Its sizes and CRC follow the data."""

    class Pipe(io.BytesIO):
        def seek(self, *_):
            raise OSError

    path.write_bytes(write_zip(Pipe(), {"g.nc": content}, method).getvalue())


def commented(path, content, method):
    with zipfile.ZipFile(write_zip(path, {"g.nc": content}, method), "a") as archive:
        archive.comment = b"A long note. " * 3000


def after_a_script(path, content, method):
    path.write_bytes(b"#!/bin/sh\n" + write_zip(path, {"g.nc": content}, method).read_bytes())


def with_a_dot(path, content, method):
    write_zip(path, {"./g.nc": content}, method)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("write", [zip_64, streamed, commented, after_a_script, with_a_dot])
def test_zips_of_every_make(content, expected, tmp_path, write, method):
    write(tmp_path / ZIP, content, method)
    expected.assert_all_equal(read_arrays(name_of(f"/vsizip/{tmp_path}/{ZIP}/g.nc")))
    for name in tmp_path / ZIP, name_of(tmp_path / ZIP):
        expected.assert_all_equal(read_arrays(name))
    expected.assert_equal("photon_radiance", radiance_of(name_of(tmp_path)))


def radiance_of(name):
    return open_array(name, "photon_radiance").ReadAsArray()


def deflate_64(path, members, damage=lambda archive: archive):
    """Each member ends in 1001 zeros, as one match of a length that plain deflate lacks."""
    # Bits in the order read: the last block, of fixed codes; a zero; code 285 and the length less
    # 3; the distance 1; the end.
    bits = "110" + "00110000" + "11000101" + f"{997:016b}"[::-1] + "00000" + "0000000"
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            packer = zlib.compressobj(0, wbits=-15)
            start = packer.compress(data) + packer.flush(zlib.Z_FULL_FLUSH)
            archive.writestr(name, start + int(bits[::-1], 2).to_bytes(6, "little"))
            entry = archive.getinfo(name)
            entry.compress_type, entry.file_size = 9, len(data) + 1001
            entry.CRC = zlib.crc32(data + bytes(1001))
    for entry in archive.infolist():
        fields = entry.CRC, entry.compress_size, entry.file_size
        overwrite(path, entry.header_offset + 8, struct.pack("<H", 9))
        overwrite(path, entry.header_offset + 14, struct.pack("<3I", *fields))
    path.write_bytes(damage(path.read_bytes()))
    return [path, name_of(f"/vsizip/{path}/g.nc"), name_of(path.parent)]


def gdal_inflates(path):
    with gdal_messages():
        file = gdal.VSIFOpenL(f"/vsizip/{path}/g.nc", "rb")
    return file is not None and gdal.VSIFCloseL(file) == 0


def test_deflate_64_is_inflated_once_or_refused(content, expected, tmp_path):
    names = deflate_64(tmp_path / ZIP, {"readme.txt": b"Hello", "g.nc": content})
    if not gdal_inflates(names[0]):
        assert int(gdal.VersionInfo()) < 3_07_00_00
        for name in names:
            assert "Deflate64" in the_error(open_raster, name, BAND="2")
        return
    for name in names:
        expected.assert_equal("photon_radiance", radiance_of(name))
        report = run("gdalinfo", "--debug", "S5L1B", "-checksum", "-oo", "BAND=2", name)
        assert report.stderr.count("inflated g.nc") == 1


def test_damaged_deflate_64_gives_no_value(content, last_spectrum, tmp_path):
    names = deflate_64(
        tmp_path / ZIP, {"g.nc": content}, lambda data: with_a_flipped_value(data, last_spectrum)
    )
    cause = "CRC" if gdal_inflates(names[0]) else "Deflate64"
    for name in names:
        assert cause in the_error(open_raster, name, BAND="2")


@pytest.mark.parametrize("inside", ["/g.nc", "/*.nc"])
def test_statistics_are_never_saved_into_a_zip(content, tmp_path, inside):
    path = write_zip(tmp_path / ZIP, {"g.nc": content})
    before = path.read_bytes()
    report = run("gdalinfo", "-stats", name_of(f"/vsizip/{path}{inside}", WAVELENGTHS=388))
    assert "STATISTICS_MEAN" in report.stdout and "nothing was saved" in report.stderr
    assert path.read_bytes() == before


def test_a_member_with_a_name_beyond_ascii(content, expected, tmp_path):
    path = write_zip(tmp_path / ZIP, {"März/g.nc": content})
    expected.assert_all_equal(read_arrays(path))
    expected.assert_all_equal(read_arrays(f"/vsizip/{path}/März/g.nc"))


def spellings(folder, content, damage):
    """Writes a granule into archives at level 0, where a flipped bit spoils just one value."""
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as archive:
        for name, data in ("g.nc", content), ("padding", bytes(300_000)):
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))

    def zipped(name, data):
        return damage(write_zip(io.BytesIO(), {name: data}, level=0).getvalue())

    files = {
        ZIP: zipped("g.nc", content),
        "g.kmz": zipped("g.nc", content),
        "deep.zip": zipped("a/g.nc", content),
        "tar.zip": zipped("g.tar", tar.getvalue()),
        "long.zip": zipped("g.nc", content + bytes(300_000)),
        "g.nc.gz": damage(gzip.compress(content, 0)),
        "g.tar.gz": damage(gzip.compress(tar.getvalue(), 0)),
    }
    for name, data in files.items():
        (folder / name).write_bytes(data)
    write_zip(folder / "outer.zip", {"inner.zip": files[ZIP], "other": b""}, zipfile.ZIP_STORED)
    return [
        f"{folder}/{ZIP}",
        f"/vsizip/{folder}/{ZIP}",
        f"/vsizip/{folder}/{ZIP}/g.nc",
        f"/vsizip/{{{folder}/{ZIP}}}/g.nc",
        f"/vsizip/{ZIP}/g.nc",
        f"/vsizip/{folder}/{ZIP}\\g.nc",
        f"/vsizip/{folder}/deep.zip/a/../a/g.nc",
        f"/vsizip/{folder}/g.kmz/g.nc",
        f"/vsizip/{{/vsizip/{folder}/outer.zip/inner.zip}}/g.nc",
        f"/vsitar/{{/vsizip/{folder}/tar.zip/g.tar}}/g.nc",
        f"/vsisubfile/0_{len(content)},/vsizip/{folder}/long.zip/g.nc",
        f"/vsigzip/{folder}/g.nc.gz",
        f"/vsitar/{folder}/g.tar.gz/g.nc",
    ]


def test_every_spelling_reads_a_sound_archive(content, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in spellings(tmp_path, content, lambda archive: archive):
        values = open_array(path, "photon_radiance").ReadAsArray()
        expected.assert_equal("photon_radiance", values)


def test_no_spelling_gives_a_value_of_a_damaged_archive(
    content, last_spectrum, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for path in spellings(
        tmp_path, content, lambda data: with_a_flipped_value(data, last_spectrum)
    ):
        assert "CRC" in the_error(open_raster, name_of(path)), path
        with gdal_messages() as messages:  # GDAL looks at the file first, and may complain too.
            assert open_raster(path) is None
        assert "CRC" in messages.errors[-1], path


def test_one_flipped_bit_anywhere_is_an_error_or_harmless(content, expected, tmp_path):
    path = write_zip(tmp_path / ZIP, {"g.nc": content})
    size, errors = path.stat().st_size, 0
    random = np.random.default_rng(19)
    for offset in [*random.integers(size, size=60), *range(4, 40), *range(size - 75, size)]:
        bit = 1 << int(random.integers(8))
        flip(path, offset, bit)
        with gdal_messages() as messages:
            raster = open_raster(path)
        assert len(messages.errors) == (raster is None), (offset, messages)
        if raster:
            values = np.moveaxis(raster.ReadAsArray(), 0, -1)
            expected.assert_equal("photon_radiance", values)
        errors += raster is None
        flip(path, offset, bit)
    assert errors >= 60


def test_a_tool_fails_on_a_damaged_zip_whatever_the_window(content, last_spectrum, tmp_path):
    path = write_zip(tmp_path / ZIP, {"g.nc": content}, level=0)
    path.write_bytes(with_a_flipped_value(path.read_bytes(), last_spectrum))
    result = run("gdal_translate", "-srcwin", 0, 0, 1, 1, path, tmp_path / "out.tif", check=False)
    assert result.returncode == 1 and "g.nc fails its CRC check" in result.stderr
    assert not (tmp_path / "out.tif").exists()


def test_a_member_that_inflates_past_its_declared_size_is_refused_early(content, tmp_path):
    path = write_zip(tmp_path / ZIP, {"g.nc": content + bytes(40 << 20)}, level=0)
    edit_directory(path, size=len(content))
    before = bytes_read()
    assert "past its declared size" in the_error(open_raster, path)
    assert bytes_read() - before < 10 << 20


def test_a_member_that_inflates_short(content, tmp_path):
    path = edit_directory(write_zip(tmp_path / ZIP, {"g.nc": content}), size=len(content) + 1)
    assert "less than its declared size" in the_error(open_raster, path)


def test_a_member_past_the_limit_is_refused_unread(content, tmp_path):
    with zipfile.ZipFile(tmp_path / ZIP, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g.nc", content)
        archive.getinfo("g.nc").file_size = (32 << 30) + 1
    message = the_error(open_raster, name_of(f"/vsizip/{tmp_path}/{ZIP}/g.nc"))
    assert "limit of 32 GiB" in message


def test_members_that_we_cannot_unpack(content, tmp_path):
    locked = edit_directory(write_zip(tmp_path / "locked.zip", {"g.nc": content}), flags=1)
    assert "encrypted" in the_error(open_raster, name_of(locked))
    other = write_zip(tmp_path / "other.zip", {"g.nc": content[:9000]}, zipfile.ZIP_BZIP2)
    assert "zip method 12" in the_error(open_raster, name_of(other))


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_replaced_zip_is_read_anew(tmp_path, method):
    still_open = []
    for seed in 1, 2, 1:
        path = one_band(seed=seed, storage=Storage(deflate=0)).write(tmp_path / "g.nc")
        write_zip(tmp_path / ZIP, {"g.nc": path.read_bytes()}, method)
        os.utime(tmp_path / ZIP, (1_800_000_000, 1_800_000_000))
        still_open.append(open_array(tmp_path / ZIP, "photon_radiance"))
        reference.evaluate(path, BAND="2").assert_equal(
            "photon_radiance", still_open[-1].ReadAsArray()
        )


def test_a_replaced_gzip_is_read_anew_and_nothing_is_written_beside_it(sample, tmp_path):
    path = tmp_path / "g.nc.gz"
    for product, band in ("UVR", "2"), ("NIR", "3a"), ("UVR", "2"):
        with gzip.GzipFile(f"{band * 9}.nc", "wb", fileobj=io.BytesIO()) as packed:
            packed.write(sample(product).read_bytes())
            stream = packed.fileobj
        path.write_bytes(stream.getvalue())
        expected = reference.evaluate(sample(product), BAND=band)
        expected.assert_all_equal(read_arrays(f"/vsigzip/{path}", BAND=band))
    run("gdalinfo", f"/vsigzip/{path}")
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("store", [bytes, gzip.compress], ids=["plain", "gzipped by GDAL"])
def test_a_gzip_keeps_its_side_car_through_vsigzip_and_gets_no_other_file(content, tmp_path, store):
    path, side_car = tmp_path / "g.nc.gz", tmp_path / "g.nc.gz.aux.xml"
    path.write_bytes(gzip.compress(content, 0))
    open_raster(name_of(path)).SetMetadataItem("NOTE", "mine")
    side_car.write_bytes(store(side_car.read_bytes()))
    run("gdalinfo", "-stats", f"/vsigzip/{path}")
    assert not (tmp_path / "g.nc.gz.properties").exists()
    raster = open_raster(name_of(path) if store is bytes else f"/vsigzip/{path}")
    assert raster.GetMetadataItem("NOTE") == "mine"
    assert raster.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")


def test_a_gzip_of_several_streams(content, expected, tmp_path):
    parts = [gzip.compress(content[at : at + 60_000]) for at in range(0, len(content), 60_000)]
    (tmp_path / "g.nc.gz").write_bytes(b"".join(parts) + gzip.compress(b"") + bytes(100))
    expected.assert_all_equal(read_arrays(f"/vsigzip/{tmp_path}/g.nc.gz"))


def test_a_zip_in_memory(content, expected):
    path = f"/vsimem/{ZIP}"
    gdal.FileFromMemBuffer(path, write_zip(io.BytesIO(), {"g.nc": content}).getvalue())
    expected.assert_all_equal(read_arrays(path))
    gdal.Unlink(path)


def test_somebody_elses_large_file_is_not_inflated_to_be_recognised(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as root:
        root["values"] = np.zeros(20 << 20, "u1")
    path = write_zip(
        tmp_path / "other.zip", {"o.h5": (tmp_path / "other.h5").read_bytes()}, level=0
    )
    before = bytes_read()
    assert gdal.IdentifyDriverEx(f"/vsizip/{path}/o.h5", allowed_drivers=["S5L1B", "GTiff"]) is None
    assert bytes_read() - before < 2 << 20
