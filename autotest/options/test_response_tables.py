"""RESPONSE's table, as people and their programs save it."""

import zipfile

import numpy as np
import pytest

import reference
from support import attributes, bands_last, gdal_messages, open_group, open_raster, the_error

HEADER = ["wavelength", "M1", "M2"]
ROWS = [
    ["402.5", "0", "0"],
    ["407.25", "1", "0"],
    ["418", "0.75", "0"],
    ["425.5", "0", "0.125"],
    ["449", "0", "1"],
    ["452.75", "0", "0"],
]


def table(separator=",", header=HEADER, rows=ROWS, end="\n", cell=str):
    lines = [separator.join(header)] if header else []
    return end.join(lines + [separator.join(map(cell, row)) for row in rows]) + end


def decimal_comma(text):
    return text.replace(".", ",")


CLEAN = table()
MICROMETRES = [[f"{float(row[0]) / 1000:.5f}", *row[1:]] for row in ROWS]
RAGGED = [
    ["402.5", "0", ""],
    ["407.25", "1", ""],
    *ROWS[2:4],
    ["449", "", "1"],
    ["452.75", "", "0"],
]
SEABASS = """/begin_header
! Made up, version 2
/missing=-999
/delimiter=space
/fields=wavelength,M1,M2
/units=nm,dimensionless,dimensionless
/end_header
"""
WAVENUMBERS = [[repr(1e7 / float(nm)), *rest] for nm, *rest in ROWS[::-1]]
REMARKS = ["", "peak, at last", "", "2 lamps", "see note 3", "the end; thanks"]


def with_remarks(separator, title="remarks", remarks=REMARKS, cell=str):
    rows = [[*row, cell(remark)] for row, remark in zip(ROWS, remarks, strict=True)]
    return table(separator, [*HEADER, title], rows)


def rearranged(*columns):
    """A number is one of the clean table's columns, and a list a new one with its title."""
    whole = list(zip(HEADER, *ROWS, strict=True))
    header, *rows = zip(*(whole[c] if isinstance(c, int) else c for c in columns), strict=True)
    return table(header=header, rows=rows)


NAMED = {
    "commas and blanks": table(", "),
    "semicolons": table(";"),
    "tabs": table("\t"),
    "spaces": table(" "),
    "aligned": table(" ", cell=lambda text: text.rjust(9)),
    "semicolons and decimal commas": table(";", cell=decimal_comma),
    "tabs and decimal commas": table("\t", cell=decimal_comma),
    "spaces and decimal commas": table("  ", cell=decimal_comma),
    "quoted decimal commas": table(cell=lambda text: f'"{decimal_comma(text)}"'),
    "all quoted": table(header=[f'"{name}"' for name in HEADER], cell=lambda text: f'"{text}"'),
    "exponents": table(cell=lambda text: f"{float(text):+.6E}"),
    "CRLF": table(end="\r\n"),
    "CR": table(end="\r"),
    "no last line end": CLEAN.rstrip(),
    "trailing separators": table(end=",\n"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 from a spreadsheet": table("\t", end="\r\n").encode("utf-16"),
    "UTF-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "Latin-1": table(header=["µm", "M1", "M2"], rows=MICROMETRES).encode("latin-1"),
    "comments": "# Made in 2024, version 2\n" + CLEAN.replace("418", "# 410,9,9\n418") + "# End\n",
    "a title": "Response of the imager, flight model 2\n\n" + CLEAN,
    "titles with numbers": "Response by wavelength\nVersion 2.5 2024 final\n" + table(" "),
    "a padded title": "Response 2024;;\n;;\n" + table(";"),
    "a separator line": "sep=;\n" + table(";"),
    "empty rows": "\n" + table(end="\n\n") + ",,\n  \n",
    "a unit in the header": table("\t", header=["Wavelength (nm)", "M1", "M2"]),
    "falling": table(rows=ROWS[::-1]),
    "micrometres": table(rows=MICROMETRES),
    "percent": table(rows=[[nm, *(f"{100 * float(v):g}" for v in rest)] for nm, *rest in ROWS]),
    "blank cells beyond a response": table(rows=RAGGED),
    "SeaBASS": SEABASS + table(" ", None, RAGGED, cell=lambda text: text or "-999.0"),
    "SeaBASS with commas": SEABASS + table(",", None),
    "fill between zeros": SEABASS + table(" ", None).replace("449 0", "449 -999"),
    **{
        f"the units {units}": CLEAN.replace("\n", f"\n{units}\n", 1)
        for units in (
            "nm,%,%",
            "nm,rel,rel",
            "[nm],[-],[-]",
            "nm,1,1",
            "nm,,",
            "-,-,-",
            "nm,DN,A/W",
        )
    },
    "units and spaces": table(" ").replace("\n", "\n(nm) % %\n", 1),
    "wavenumbers": table(header=["Wavenumber", "M1", "M2"], rows=WAVENUMBERS),
    "wavenumbers by their unit": table(header=["x,M1,M2\n1/cm,-,-"], rows=WAVENUMBERS[::-1]),
    "angstroms in Windows-1252": table(
        header=["Wavelength (Å)", "M1", "M2"], rows=[[f"{10 * float(n):g}", *r] for n, *r in ROWS]
    ).encode("cp1252"),
    "angstroms": table(
        header=["Wavelength (Å)", "M1", "M2"], rows=[[f"{10 * float(n):g}", *r] for n, *r in ROWS]
    ),
    "remarks": with_remarks(","),
    "remarks and spaces": with_remarks(" "),
    "quoted remarks of any title": with_remarks(",", "lamp", cell=lambda text: f'"{text}"'),
    "remarks without a title": with_remarks("\t", ""),
    "remarks first": rearranged(["lamp", *"ABCABC"], 0, 1, 2),
    "wavelengths last": rearranged(1, 2, 0),
    "wavelengths after the rows' numbers": rearranged(["", *"012345"], 0, 1, 2),
    "wavelengths after a band's number": rearranged(["Band", *"777777"], 0, 1, 2),
    "wavelengths for each response": rearranged(0, 1, 0, 2),
    "wavenumbers beside wavelengths": rearranged(
        ["wavenumber", *(f"{1e7 / float(row[0]):.0f}" for row in ROWS)], 0, 1, 2
    ),
    "wavenumbers that only their unit names": rearranged(
        0, ["k (cm-1)", *(f"{1e7 / float(row[0]):.0f}" for row in ROWS)], 0, 1, 2
    ),
    **{
        f"deviations under {title}": rearranged(0, 1, [title, *"121212"], 2, [title, *["nan"] * 6])
        for title in ("stdev", "M1_std", "RSR sd", "Std. Dev. (%)", "M1.err", "uncertainty", "±")
    },
    "a header in Windows-1252": table(
        header=["Wellenlänge,M1,M2\nµm,%,%"], rows=MICROMETRES
    ).encode("cp1252"),
    "comments round a band": "# Band 1\n" + CLEAN + "# End of band 1\n",
    "a comment where a column starts": CLEAN.replace("425.5", "# Band 2\n425.5"),
}
NAMELESS = {
    "no header": table(header=None),
    "wavenumbers under a comment": "# wavenumber [cm^-1] A B\n" + table(" ", None, WAVENUMBERS),
    "deviations under a comment": "# nm A B sigma\n" + table(" ", None, [[*r, "1"] for r in ROWS]),
    "wavenumbers in a title only": "Measured to 2 cm-1\n" + table(" ", None),
    "no header, BOM": table(header=None).encode("utf-8-sig"),
    "no header, spaces": table(" ", header=None),
    "no header, decimal commas": table(";", header=None, cell=decimal_comma),
    "no header, a title": "Response of the imager as built\n" + table(header=None),
}


@pytest.fixture(scope="module")
def expected(uvr, tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "clean.csv"
    path.write_text(CLEAN)
    return reference.evaluate(uvr, BAND="2", RESPONSE=path)


def saved(folder, content):
    path = folder / "table.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def band_names(raster):
    return [raster.GetRasterBand(n + 1).GetDescription() for n in range(raster.RasterCount)]


@pytest.mark.parametrize("form", NAMED | NAMELESS)
def test_every_form_gives_the_clean_files_result(uvr, expected, tmp_path, form):
    raster = open_raster(uvr, RESPONSE=saved(tmp_path, (NAMED | NAMELESS)[form]))
    expected.assert_equal("photon_radiance", bands_last(raster))
    if form in NAMED:
        assert band_names(raster) == HEADER[1:]
    else:
        centroids = [float(name.removesuffix(" nm")) for name in band_names(raster)]
        assert centroids == pytest.approx(expected["wavelength"], abs=0.005)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (table(header=["nm", '"Band 1, violet"', "bleu é"]), ["Band 1, violet", "bleu é"]),
        (
            "# The relative spectral response of the imager, as it was measured on the ground\n"
            "# before the launch and is given in the report of the instrument team\n"
            + table(header=["nm", "violet", "bleu é"]),
            ["violet", "bleu é"],
        ),
        (table(";", header=["nm", "Grün", "bleu é"]).encode("cp1252"), ["Grün", "bleu é"]),
        (table("\t", header=["nm", "Band 1", "Band 2"]), ["Band 1", "Band 2"]),
        (table(header=["nm", "412", "443"]), ["412", "443"]),
    ],
)
def test_names_are_kept_as_written(uvr, expected, tmp_path, text, names):
    raster = open_raster(uvr, RESPONSE=saved(tmp_path, text))
    assert band_names(raster) == names
    expected.assert_equal("photon_radiance", bands_last(raster))


def test_rttovs_form(uvr, expected, tmp_path):
    head = "1, violet filter\nNumber of data points:\n6\nWavenumber (cm-1)   Filter response\n"
    rows = table("   ", None, [row[:2] for row in WAVENUMBERS])
    raster = open_raster(uvr, RESPONSE=saved(tmp_path, head + rows))
    expected.assert_equal("photon_radiance", bands_last(raster), np.s_[..., :1])


def test_a_table_in_a_zip(uvr, expected, tmp_path):
    with zipfile.ZipFile(tmp_path / "tables.zip", "w") as archive:
        archive.writestr("imager.csv", CLEAN)
    raster = open_raster(uvr, RESPONSE=f"/vsizip/{tmp_path}/tables.zip/imager.csv")
    expected.assert_equal("photon_radiance", bands_last(raster))


def test_measurement_noise_below_zero_is_used_as_given(uvr, tmp_path):
    path = saved(tmp_path, CLEAN.replace("402.5,0,0", "402.5,-0.009,0"))
    expected = reference.evaluate(uvr, BAND="2", RESPONSE=path)
    expected.assert_equal("photon_radiance", bands_last(open_raster(uvr, RESPONSE=path)))


def with_line_4(text):
    return CLEAN.replace("418,0.75,0", text)


BAD = {
    "a word": (with_line_4("418,high,0"), ["line 4", "high"]),
    "a spreadsheet's error": (with_line_4("#REF!,0.75,0"), ["line 4", "#REF!"]),
    "a spreadsheet's error at the end": (CLEAN.replace("452.75,0,0", "452.75,0,#N/A"), ["line 7"]),
    "NaN": (with_line_4("418,nan,0"), ["line 4"]),
    "infinity": (with_line_4("418,1e999,0"), ["line 4"]),
    "a hole": (with_line_4("418,,0").replace("425.5,0,", "425.5,0.5,"), ["line 4"]),
    "no wavelength": (with_line_4(",0.75,0"), ["line 4"]),
    "a cell too many": (with_line_4("418,0,75,0"), ["line 4"]),
    "a fill value": (with_line_4("418,-999,0"), ["line 4", "-999"]),
    "out of order": (with_line_4("405,0.75,0"), ["line 4", "405"]),
    "a repeated wavelength": (with_line_4("407.25,0.75,0"), ["line 4", "407.25"]),
    "a mistyped first row": (table(header=None).replace("402.5,0", "402.5,O"), ["line 1"]),
    **{
        f"a first wavelength of {text}": (CLEAN.replace("402.5", text), ["line 2"])
        for text in ("n/a", "NaN", "ca. 402.5")
    },
    "commas for both jobs": (table(cell=decimal_comma), ["line"]),
    "commas for both jobs, no header": ("402,5,0,0\n407,25,1,0\n418,0,0,75\n", ["line"]),
    "no area": ("nm,dead\n400,0\n410,0\n", ["dead"]),
    "fewer rows than their count": ("1, blue\n7\ncm-1 A B\n" + table(" ", None), ["line 2", "6"]),
    "declared fill in a peak": (SEABASS + table(" ", None).replace("0.75", "-999"), ["line 10"]),
    "too few /fields": (SEABASS.replace(",M2", "") + table(" ", None), ["line 8", "/fields"]),
    "a column of lost numbers": (rearranged(0, 1, ["M2", *["#REF!"] * 6]), ["line 2", "#REF!"]),
    "decimal commas and remarks": ("nm,M1,note\n402,0,\n407,25,0,5,x\n410,0,\n", ["line 3"]),
    "responses under each other": (rearranged(["band", *"AAABBB"], 0, 1), ["line 5", "column"]),
    "numbered responses likewise": (rearranged(["band", *"111222"], 0, 1), ["line 5", "column"]),
    **{
        f"stacked under {mark}": (
            f"{mark} 1\n400 0\n410 1\n420 0\n{mark} 2\n430 1\n",
            ["line 5", "starts"],
        )
        for mark in ("# Band", ";; BAND")
    },
    **{
        f"stacked as ACOLITE's {second!r}": (
            f"{first}\n400\t0{more}\n410\t1{more}\n420\t0{more}\n{second}\n{nm}\t1{more}\n",
            ["line 5", "starts"],
        )
        for first, second, nm, more in (
            (";; BAND 1", ";; BAND 2 ", 415, "\t0.01"),
            (";; BAND Blue", ";; BAND PAN", 415, ""),
            ("# MSI Band 1", "# MSI Band 8A", 415, "\t0.01"),
            ("# Imager Band Blue", "# Imager Band Red", 430, ""),
            ("# Imager Band 1 Green", "# Imager Band 2 Red", 430, ""),
        )
    },
    "a slip between remarks": ("lamp,nm,M1,by\nA,n/a,0,me\nB,410,1,\nC,420,0,\n", ["line 2"]),
    "a short row": (with_line_4("418,0.75"), ["line 4", "2 cells"]),
    "one row": ("400,1\n", ["row"]),
    "one column": ("400\n410\n420\n", ["column"]),
    "only a header": ("nm,M1\n", ["row"]),
    "empty": ("", []),
    "a spreadsheet": (b"PK\x03\x04\x14\x00\x00\x00\x08\x00" + bytes(range(256)), []),
    "1,001 responses": ("".join(f"{nm}{',1' * 1001}\n" for nm in (400, 410)), ["1000"]),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_table_is_one_error_that_names_the_cause(uvr, tmp_path, fault):
    content, words = BAD[fault]
    error = the_error(open_raster, uvr, RESPONSE=saved(tmp_path, content))
    cause = error.replace(str(uvr), "").replace(str(tmp_path), "").replace("1,000", "1000")
    assert all(word in cause for word in ["table.txt", *words]), error


def test_the_limits_themselves(uvr, tmp_path):
    rows = "".join(f"{nm}{',1' * 1000}\n" for nm in (400, 410))
    assert open_raster(uvr, RESPONSE=saved(tmp_path, rows)).RasterCount == 1000
    with open(tmp_path / "huge.txt", "wb") as file:
        file.truncate(1 << 36)
    assert "16 M" in the_error(open_raster, uvr, RESPONSE=tmp_path / "huge.txt")


def boxes(folder, **reaches):
    """A table of responses that are 1 from low to high, and fall to 0 within a nanometre."""
    edges = sorted({nm for low, high in reaches.values() for nm in (low - 1, low, high, high + 1)})
    rows = [[nm, *(int(low <= nm <= high) for low, high in reaches.values())] for nm in edges]
    path = folder / f"{'_'.join(reaches)}.csv"
    path.write_text(table(header=["nm", *reaches], rows=rows))
    return path


IMAGER = {"uvb": (280, 290), "uva": (340, 360), "blue": (460, 520), "violet": (400, 420)}


@pytest.mark.parametrize(
    ("options", "band", "kept"), [({}, "2", ["uva", "violet"]), ({"BAND": "1a"}, "1a", ["uvb"])]
)
def test_responses_that_the_band_does_not_cover_are_left_out(uvr, tmp_path, options, band, kept):
    imager = IMAGER | {"green": (540, 560)}
    with gdal_messages() as messages:
        raster = open_raster(uvr, RESPONSE=boxes(tmp_path, **imager), **options)
    assert band_names(raster) == kept
    covered = boxes(tmp_path, **{name: imager[name] for name in kept})
    expected = reference.evaluate(uvr, BAND=band, RESPONSE=covered)
    expected.assert_equal("photon_radiance", bands_last(raster))
    (warning,) = messages.warnings
    assert [name for name in imager if f"'{name}'" not in warning] == kept


@pytest.mark.parametrize("options", [{}, {"BAND": "2"}])
def test_an_empty_response_is_left_out(uvr, expected, tmp_path, options):
    text = rearranged(0, ["red", *"000000"], 1, ["far red", *[""] * 6], 2)
    with gdal_messages() as messages:
        raster = open_raster(uvr, RESPONSE=saved(tmp_path, text), **options)
    expected.assert_equal("photon_radiance", bands_last(raster))
    (warning,) = messages.warnings
    assert "'red'" in warning and "'far red'" in warning


def test_none_left_is_an_error(uvr, tmp_path):
    path = boxes(tmp_path, blue=(460, 520), green=(540, 560))
    for options in {}, {"BAND": "2"}:
        error = the_error(open_raster, uvr, RESPONSE=path, **options)
        assert all(word in error for word in ("'blue'", "'green'", "90 %", "band 2"))


def test_all_bands_name_a_lost_response_that_shares_its_centroid(uvr, tmp_path):
    path = boxes(tmp_path, uvb=(280, 290), narrow=(485, 495), wide=(460, 520))
    with gdal_messages() as messages:
        root = open_group(uvr, BAND="all", RESPONSE=path)
    assert root.GetGroupNames() == ["band1a", "band2"] and attributes(root)["BAND"] == "all"
    assert root.OpenGroup("band2").OpenMDArray("wavelength").ReadAsArray().tolist() == [490]
    (warning,) = messages.warnings
    assert "'wide'" in warning and "'narrow'" not in warning and "'uvb'" not in warning
