"""A list of stations is read as people save it, or refused with the cause."""

import unicodedata

import pytest

from s5l1b import Error
from s5l1b.stations.listing import Station, read_stations

PLAIN = "station,latitude,longitude\nChișinău,47.5,28.25\nLa Réunion,-21.125,-55.5\n"
STATIONS = [Station("Chișinău", 28.25, 47.5), Station("La Réunion", -55.5, -21.125)]


def rows(header, first, second):
    return f"{header}\n{first.format('Chișinău')}\n{second.format('La Réunion')}\n"


FORMS = {
    "plain": PLAIN,
    "BOM and CRLF": "\ufeff" + PLAIN.replace("\n", "\r\n"),
    "CR, and none at the end": PLAIN.strip().replace("\n", "\r"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": rows("name,lat,lon", '{},"47,5","28,25"', '{}, "-21,125", "-55,5"'),
    "decomposed accents": unicodedata.normalize("NFD", PLAIN),
    "bars": PLAIN.replace(",", " | "),
    "spaces": rows("# name   lat  lon", " {}  47.5 28.25", '"{}" -21.125   -55.5 '),
    "other order": rows("Lng,LAT,Site", "28.25,47.5,{}", "-55.5,-21.125,{}"),
    "x and y": rows("X,Y,id,Name", "28.25,47.5,1,{}", "-55.5,-21.125,2,{}"),
    "units": rows("Ort;Lat (°N);Lon [deg W]", "{};47.5;-28.25", "{};-21.125;55.5"),
    "a side in brackets": rows("name,Lat (S),lonDegW", "{},-47.5,-28.25", "{},21.125,55.5"),
    "a side in words": rows("name,lat,West longitude", "{},47.5,-28.25", "{},-21.125,55.5"),
    "both sides, turned": rows(
        "name;Lat (N negative);Lon (W positive, E negative)", "{};-47.5;-28.25", "{};21.125;55.5"
    ),
    "both sides": PLAIN.replace("latitude,longitude", "Lat (N/S +/-),Lon (+E -W)"),
    "the usual sides": PLAIN.replace("latitude,longitude", "lat_n,Lon (-180 to +180 E)"),
    "a model's pair": rows(
        "station,Y,X,Model Lat,Model Lon,gap_lat_lon",
        "{},47.5,28.25,1,2,3",
        "{},-21.125,-55.5,1,2,3",
    ),
    "a pair with units, and another": rows(
        "name,Sat Lat,Sat Lon,Lat (°N),Lon (°E)", "{},1,2,47.5,28.25", "{},1,2,-21.125,-55.5"
    ),
    "bounds beside them": rows(
        "name,lat,lon,lat_min,lat_max", "{},47.5,28.25,47,48", "{},-21.125,-55.5,-22,-21"
    ),
    "Y for the year": rows("name,Y,site_lat,site_lon", "{},26,47.5,28.25", "{},26,-21.125,-55.5"),
    "a GIS's X and Y": rows(
        "X,Y,name,lat,lon", "28.25,47.5,{},47.5,28.25", "-6178232,-2406790,{},-21.125,-55.5"
    ),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "padded": PLAIN + "\x1a" + 60 * "\0",
    "fenced": f"```csv\n{PLAIN}```\n",
    "plurals": PLAIN.replace("itude", "itude(s)"),
    "possessives": PLAIN.replace(",l", ",Station's l"),
    "signs explained": PLAIN.replace("latitude,longitude", "Lat (-S),Lon (West < 0)"),
    "east to 360": PLAIN.replace("-55.5", "304.5"),
    "letters": rows("name,lat,lon", "{},47°30'N,E 28.25°", "{},21° 7\u2032 30\u2033 s,\u221255.5"),
    "title and empty rows": "Sites, latitude, longitude, 2026\n,,\n"
    + PLAIN.replace("\n", ",\n,,\n\n"),
    "row names": PLAIN.removeprefix("station"),
    "a header for each": rows(
        "name  lat  lon", "{} 47.5 28.25\nname lat lon", '"{}" -21.125 -55.5'
    ),
    "a row of units": PLAIN.replace("\n", "\n,degrees_north,degrees_east\n", 1),
    "comments and repeats": f"{PLAIN}# checked in June\n{PLAIN}",
}


def read(content, tmp_path, encoding=None, warnings=None):
    path = tmp_path / "stations.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_stations(path, encoding, ([] if warnings is None else warnings).append)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_stations(form, tmp_path):
    assert read(FORMS[form], tmp_path) == STATIONS


def test_names_stay_as_typed(tmp_path):
    text = 'name,lat,lon\n007,1,2\n"Paris, ""Jussieu""",3,4\nRéunion,5,6\nNA,7,8\n'
    names = [station.name for station in read(text.encode("cp1252"), tmp_path)]
    assert names == ["007", 'Paris, "Jussieu"', "Réunion", "NA"]


@pytest.mark.parametrize("angle", ["46.5", "46°30'15\"N"])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(("cp1252", [name]) for name in ("Izaña", "São Paulo", "Tromsø", "Genève", "Nº 5")),
        ("cp1252", ["Ny-Ålesund", "Hohenpeißenberg", "Dumont d\u2019Urville", "Ísafjörður"]),
        ("utf-8", ["Łódź", "Москва", "北京"]),
        ("utf-16-le", ["Łódź"]),
    ],
)
def test_names_keep_their_letters_and_a_code_page_is_told(encoding, names, angle, tmp_path):
    text, warnings = "name;lat;lon\n" + "".join(f"{name};{angle};3\n" for name in names), []
    assert [s.name for s in read(text.encode(encoding), tmp_path, None, warnings)] == names
    assert [encoding in warning for warning in warnings] == [True] * encoding.startswith("cp")


def test_another_code_page_is_told_and_can_be_named(tmp_path):
    data, warnings = "name;lat;lon\nWrocław;51;17\n".encode("cp1250"), []
    read(data, tmp_path, None, warnings)
    assert "'Wroc³aw'" in warnings[0] and "--encoding" in warnings[0]
    assert read(data, tmp_path, "cp1250") == [Station("Wrocław", 17, 51)]


def test_rows_without_a_place_are_left_out_with_one_warning(tmp_path):
    text, warnings = PLAIN + "Mobile,,\n\nShip,NA,NA\n# to come\nHalf,47\n", []
    assert read(text, tmp_path, None, warnings) == STATIONS
    assert len(warnings) == 1 and warnings[0].endswith("line 4, 6, 8")
    numbered = read("lon,lat\n1,2\nNaN,NaN\n3,4", tmp_path)
    assert numbered == [Station("1", 1, 2), Station("3", 3, 4)]


def test_stations_of_one_name_are_kept_apart(tmp_path):
    text = "name,lat,lon\nMill,48.04,29.93\nBay,1,2\nMill,48.1,-28.5\nMill,48.040,29.93\n"
    assert read(text, tmp_path) == [
        Station("Mill (48.04, 29.93)", 29.93, 48.04),
        Station("Bay", 2, 1),
        Station("Mill (48.1, -28.5)", -28.5, 48.1),
    ]


def test_any_encoding_can_be_named(tmp_path):
    data, warnings = "name,lat,lon\nМосква,1,2".encode("cp1251"), []  # noqa: RUF001
    assert read(data, tmp_path, "cp1251", warnings) == [Station("Москва", 2, 1)] and not warnings
    for encoding, cause in ("utf-8", "can't decode"), ("klingon", "unknown encoding"):
        with pytest.raises(Error, match=cause):
            read(data, tmp_path, encoding)


def test_stations_without_names_are_numbered(tmp_path):
    assert read("lon,lat\n1,2\n\n3,4", tmp_path) == [Station("1", 1, 2), Station("2", 3, 4)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no line names the columns"),
        ("A,47.5,28.25", "order is unknown"),
        ("name,lat,lon\n", "no station"),
        ("name,lat,latitude,lon\nA,1,2,3", "'lat' and 'latitude' could be the latitude"),
        ("town,code,lat,lon\nA,B,1,2", "'town', 'code' could hold the names"),
        ("name,lat,lon\nA,47,5,28,25", "line 2: it has 5 cells for 3 columns"),
        ("name lat lon\nSite 7 47.5 28.25", "line 2: it has 4 cells"),
        ("name,lat,lon\n\nA,120,30", "line 3: the latitude 120 is beyond 90; are the columns"),
        ("name,lat,lon\nA,10,-999", "longitude -999"),
        ("name,lat,lon\nA,inf,3", "'inf' under 'lat' is not an angle"),
        ("name,lat,lon\nA,28E,47N", "hemisphere of '28E'"),
        ("name,lat,lon\nA,-28S,47", "hemisphere of '-28S'"),
        ("name,lat,lon\nA,28°75',47", "60 or more"),
        ("name,lat,Lon (°W)\nA,40,-105\nB,35,-97", "all of 'Lon .°W.' is negative"),
        ("name,lat,lon w.r.t. Greenwich\nA,1,2", "may or may not count W as positive"),
        ("station,lat_s,lon_s\nA,1,2", "'lat_s' may or may not count S as positive"),
        ("station,s_lat,s_lon\nA,1,2", "'s_lat' may or may not"),
        ("station,lat,lon_w\nA,1,2", "'lon_w' may or may not count W as positive"),
        ("station,south_lat,west_lon\nA,1,2", "'south_lat' may or may not"),
        ("station,lat,lon_west\nA,1,2", "'lon_west' may or may not"),
        ("name,Site Latitude,Site Longitude,X,Y\nA,52,5,12,34", "give one place, and 'Y' and 'X'"),
        ("station,Lat(s),Lon(s)\nA,1,2", "may or may not"),
        ("STATION,LATITUDE(S),LONGITUDE(S)\nA,1,2", "may or may not"),
        ("station,lat,Longitude (°O)\nA,1,2", "may or may not"),
        (
            "name,Site Lat,Site Lon,Sat Lat,Sat Lon\nA,1,2,3,4",
            "'Sat Lat'.*'Site Lon' and 'Sat Lon'",
        ),
        ("name,Y,X,lat,lon\nA,1,2,3,4", "'lat' and 'lon' give one place, and 'Y' and 'X' another"),
        ("name,Lat,Model Lat,Model Lon\nA,1,2,3", "'Lat' and 'Model Lat' could each go with"),
        ("name,lat_lon\nA,1 2", "line 1 names the latitude and longitude, but not as two columns"),
        (PLAIN.replace("La ", "La\0"), "line 3 holds a NUL"),
        ("name,lat,NS,lon,EW\nA,33,N,70,W", "line 2: 'W' in a column of its own"),
        ("name,lat,lat min,lon,lon min\nA,33,30,70,15", "'lat min' is not in degrees"),
        ("name,lat (rad),lon (rad)\nA,0.8,0.5", "not in degrees"),
        ("name,lat,lon\nA,1", "no station with a latitude and a longitude"),
        ("name,lat,lon\n,1,2", "no name"),
        ("name,lat,lon\n#1,1,2", "a name or a comment"),
        ('lat,lon,name\n1,2,"A\n3,4,B', "line 2: a quote is not closed"),
        ("lat,lon,altitude\n1,2,3", "'altitude' holds a number"),
        ("name,lat,lon\nA,1,2\nTotal,1,2", "line 3: 'Total' looks like a sum"),
        (b"PK\3\4", "save the sheet as CSV"),
        (b"\x89HDF\r\n", "list of stations first"),
    ],
)
def test_an_ambiguous_list_is_refused(content, cause, tmp_path):
    with pytest.raises(Error, match=f"stations.csv: .*{cause}"):
        read(content, tmp_path)
