"""WHERE follows SQL's rules on every GDAL: against SQLite, NumPy and Python's own times."""

import random
import sqlite3
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

import reference
from granule import FLOAT_FILL, Variable
from hdf5_edits import OBSERVATIONS, one_band
from support import open_raster, read_array, the_error

SHAPE = (12, 9)
INDEX = np.arange(108)
TENTHS = np.float32(INDEX % 11 / 10)
EPOCH = datetime(2020, 1, 1, tzinfo=UTC)


@pytest.fixture(scope="module")
def table():
    """Each field's values, with None for null."""
    draw = random.Random(1)

    def with_nulls(choices):
        return [None if draw.random() < 0.2 else draw.choice(choices) for _ in INDEX]

    return {
        "small": with_nulls(range(-4, 5)),
        "large": with_nulls([2**53 + step for step in range(-2, 4)]),
        "quarters": with_nulls([step / 4 for step in range(-12, 13)]),
        "fine": with_nulls([step / 10 for step in range(-12, 13)]),
        "index": INDEX.tolist(),
    }


@pytest.fixture(scope="module")
def path(tmp_path_factory, table):
    granule = one_band(fill=False)
    granule.variable("2", "delta_time").values[3] = FLOAT_FILL

    def store(name, values, dtype, fill):
        values = np.array([fill if v is None else v for v in values], dtype).reshape(SHAPE)
        granule.variables[f"{OBSERVATIONS}/{name}"] = Variable(
            ("scanline", "ground_pixel"), values, {"_FillValue": values.dtype.type(fill)}
        )

    for name, dtype in {"small": "i2", "large": "i8", "quarters": "f4", "fine": "f8"}.items():
        store(name, table[name], dtype, -999)
    store("tenths", TENTHS, "f4", -999)
    store("huge", [2**64 - 1 - i for i in INDEX.tolist()], "u8", 0)
    return granule.write(tmp_path_factory.mktemp("rules"))


@pytest.fixture(scope="module")
def times(path):
    seconds = reference.evaluate(path, BAND="2")["datetime"].ravel()
    return [None if np.isnan(s) else EPOCH + timedelta(seconds=round(s, 3)) for s in seconds]


def kept_by(path, where):
    radiance = read_array(path, "photon_radiance", WHERE=where)
    return np.flatnonzero(np.isfinite(radiance).any(axis=-1)).tolist()


class Conditions:
    """Draws conditions that OGR SQL and SQLite write alike. A time is {0}, {1} and so on."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def integer(self, depth):
        if depth == 0:
            return self.pick(["small", "small", '"index"', "0", "2", "-3", "50"])
        a, b = self.integer(depth - 1), self.integer(self.pick(range(depth)))
        cast = f"CAST({self.number(depth - 1)} AS integer)"
        return self.pick([*(f"({a} {sign} {b})" for sign in "+-*/%"), f"(- {a})", cast])

    def number(self, depth):
        if self.pick([True, False, False]):
            return self.integer(depth)
        if depth == 0:
            return self.pick(["quarters", "fine", "quarters", "fine", "0.25", "-1.5", "1e0"])
        return f"({self.number(depth - 1)} {self.pick('+-*/')} {self.number(depth - 1)})"

    def test(self):
        operand = self.pick(
            [
                *[lambda: self.number(self.pick([0, 0, 1, 2]))] * 4,
                lambda: self.pick(["large", "large - small", str(2**53 + 1), f"{2**53}.0"]),
                lambda: self.pick(["datetime", "datetime", "{0}", "{1}", "{2}"]),
            ]
        )
        a, b, c = operand(), operand(), self.pick([operand()] * 5 + ["NULL"])
        if a.startswith("{"):
            a, b = "datetime", a
        maybe_not = self.pick(["", "NOT "])
        return self.pick(
            [
                *(f"{a} {sign} {b}" for sign in ("=", "<>", "<", "<=", ">", ">=")),
                *[f"{a} {maybe_not}BETWEEN {b} AND {c}", f"{a} {maybe_not}IN ({b}, {c})"] * 2,
                f"{a} IS {maybe_not}NULL",
            ]
        )

    def condition(self, depth):
        if depth == 0:
            return f"({self.test()})"
        a, b = self.condition(depth - 1), self.condition(self.pick(range(depth)))
        return self.pick([f"({a} AND {b})", f"({a} OR {b})", f"(NOT {a})"])


def test_random_conditions_keep_what_sqlite_keeps(path, table, times):
    database = sqlite3.connect(":memory:")
    database.execute('CREATE TABLE pixels (small, large, quarters, fine, "index", datetime)')
    stamps = [time and time.timestamp() for time in times]
    rows = zip(*table.values(), stamps, strict=True)
    database.executemany("INSERT INTO pixels VALUES (?, ?, ?, ?, ?, ?)", rows)
    moments = times[18], times[54] + timedelta(seconds=0.5), times[81]
    zones = [timezone(timedelta(hours=hours)) for hours in (2, 0, -9.5)]
    ours = [f"'{t.astimezone(z).isoformat()}'" for t, z in zip(moments, zones, strict=True)]
    telling = 0
    for seed in range(240):
        condition = Conditions(seed).condition(seed % 4)
        theirs = condition.format(*(moment.timestamp() for moment in moments))
        wanted = [row[0] for row in database.execute(f'SELECT "index" FROM pixels WHERE {theirs}')]
        assert kept_by(path, condition.format(*ours)) == wanted, condition
        telling += 0 < len(wanted) < INDEX.size
    database.close()
    assert telling > 120


EXACT = {
    "tenths <= 0.2": np.float32(0.2) >= TENTHS,
    "0.7 = tenths": np.float32(0.7) == TENTHS,
    "tenths > '0.2'": np.float32(0.2) < TENTHS,
    "-tenths >= -0.2": np.float32(0.2) >= TENTHS,
    "tenths IN (0.1, 0.9)": np.isin(INDEX % 11, [1, 9]),
    "tenths BETWEEN 0.7 AND 0.8": np.isin(INDEX % 11, [7, 8]),
    "0.2 BETWEEN tenths AND index": (INDEX % 11 <= 2) & (INDEX > 0),
    "tenths >= 1e-60 AND tenths < 1e60": TENTHS > 0,
    "tenths BETWEEN 0 AND index": TENTHS <= INDEX,
    f"huge = {2**64 - 3}": INDEX == 2,
    f"huge IN ({2**64 - 1}, {2**64 - 6}, 0.5)": np.isin(INDEX, [0, 5]),
    f"huge - {2**64 - 10} > 4": INDEX < 5,
    "huge % 2 = 0": INDEX % 2 == 1,
    f"CAST(huge AS character(20)) = '{2**64 - 8}'": INDEX == 7,
    " OR ".join(f"index = {i}" for i in range(0, 900, 3)): INDEX % 3 == 0,
    "index % 2": INDEX % 2 == 1,
    "CAST(index AS character(8)) NOT LIKE '_'": INDEX > 9,
    "CONCAT('Px', CAST(index AS character(8))) ILIKE 'pX10_'": INDEX >= 100,
    "'a' + CAST(index AS character(1)) IN ('A7', 'b')": (INDEX == 7) | (INDEX // 10 == 7),
    "CAST(SUBSTR(CAST(index AS character(8)), -1) AS integer) = 3": INDEX % 10 == 3,
    "CAST(index AS float) / 2 = 1.5": INDEX == 3,
    "CAST(index AS character(8)) LIKE '1!%' ESCAPE '!' OR index = 1": INDEX == 1,
    "hstore_get_value('4=>a', CAST(index AS character(8))) IS NOT NULL": INDEX == 4,
}


@pytest.mark.parametrize("where", EXACT, ids=lambda where: where[:60])
def test_precision_and_texts(path, where):
    assert kept_by(path, where) == np.flatnonzero(EXACT[where]).tolist()


def test_a_null_stays_null_in_a_text(path, table):
    wanted = [i for i, value in enumerate(table["small"]) if value is not None and value >= 0]
    assert kept_by(path, "NOT (CAST(small AS character(4)) LIKE '-%')") == wanted


def test_times_however_they_are_written(path, times):
    moment = times[54].replace(microsecond=0)
    later = [i for i, time in enumerate(times) if time and time >= moment]
    in_india = moment.astimezone(timezone(timedelta(hours=5.5)))
    for where in (
        f"datetime >= '{moment:%Y/%m/%d %H:%M:%S}+00'",
        f"datetime >= '{moment:%Y-%m-%dT%H:%M:%S}Z'",
        f"'{in_india:%Y-%m-%d %H:%M:%S%z}' <= datetime",
        f"datetime >= CAST('{in_india.isoformat()}' AS timestamp)",
        f"CAST(datetime AS time) >= '{moment:%H:%M:%S}'",
        f"CAST(datetime AS character(19)) >= '{moment:%Y/%m/%d %H:%M:%S}'",
    ):
        assert kept_by(path, where) == later, where
    known = [i for i, time in enumerate(times) if time]
    assert kept_by(path, f"CAST(datetime AS date) = '{moment:%Y-%m-%d}'") == known


@pytest.mark.parametrize(
    ("where", "word"),
    [
        ("datetime > '2026-02-30'", "2026-02-30"),
        ("datetime > '2026-06-21 12:00 CEST'", "CEST"),
        ("datetime > '21/06/26'", "21/06/26"),
        ("datetime > '12:00:00'", "12:00:00"),
        ("datetime > 2026", "quotes"),
        ("datetime - 1 > 0", "numbers"),
        ("index LIKE '1%'", "LIKE"),
        ("MAX(index) > 3", "MAX"),
        ("CAST(index AS colour) = 1", "colour"),
        ("index > 3 ORDER BY index", "condition"),
        ("index > 3 LIMIT 1", "condition"),
        ("tenths", "value"),
    ],
)
def test_what_has_no_one_meaning_is_refused_on_opening(path, where, word):
    assert word in the_error(open_raster, path, WHERE=where).partition("WHERE")[2]
