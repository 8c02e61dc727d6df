"""Signals in tables, as loggers, solvers and spreadsheets write them."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sweep.inputs.signals import series
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables import body
from sweep.inputs.tables.columns import Options
from sweep.terms.errors import InputError
from tests.support import outside_data

KSI = 6.894757293168361


def read(text, channel=None, **options):
    Path("s.txt").write_text(text, encoding="utf-8")
    return read_signal(Path("s.txt"), channel, Options(**options))


def timed(*stamps, heading="Time"):
    rows = zip(stamps, (1.5, -2, 3), strict=True)
    return f"{heading};F\n" + "".join(f"{stamp};{value}\n" for stamp, value in rows)


@pytest.mark.parametrize(
    ("text", "channel", "expected"),
    [
        ("1.5\n-2\n3", None, ("", None, None)),
        ("\n\n1.5\n# paused\n-2\n3\n\n\n", None, ("", None, None)),
        ("# A record of our own (rig 2)\n# by: us\n1.5\n-2\n3\n", None, ("", None, None)),
        ("# Force [kN]\n1.5\n-2\n3\n", None, ("Force", "kN", None)),
        ("# unit: kN\n1.5\n-2\n3\n", None, ("", "kN", None)),
        ("Rig 2, left\nForce\nkN\n1.5\n-2\n3\n", None, ("Force", "kN", None)),
        ("Axle force (kN)\n1,5\n-2\n3\n", None, ("Axle force", "kN", None)),
        ("Force_kN\n1.5\n-2\n3\n", None, ("Force_kN", "kN", None)),
        ("Level [-]\n1.5\n-2\n3\n", None, ("Level", "-", None)),
        ("F\n1.5 kN\n-2 kN\n3 kN\n", None, ("F", "kN", None)),
        ("t,S [N/mm²]\n0,1.5\n1,-2\n2,3\n", None, ("S", "MPa", 3)),
        ("time_ms,F\n0,1.5\n10,-2\n20,3\n", None, ("F", None, 0.03)),
        ("Zeit;Weg\nmin;furlong\n0;1,5\n0,5;-2\n1;3\n", None, ("Weg", "furlong", 90)),
        ("Time,12:00\nRate,1\n\nTime,F\n0,1.5\n1,-2\n2,3\n", None, ("F", None, 3)),
        ("Time  A  B\n(s)  (m)  (N)\n0 7 1.5\n1 7 -2\n2 7 3\n", "b", ("B", "N", 3)),
        ("# time force\n0 1.5\n1 -2\n2 3\n", None, ("force", None, 3)),
        ("Time,F,Remark\n0,1.5,ok\n1,-2,\n2,3,ok\n", None, ("F", None, 3)),
        ("Time,F\n0,1.5\n\n1,-2\n,\n2,3\n", None, ("F", None, 3)),
        ("Time,F\ns,kN\n\ndt=1,dt=1\n\n0,1.5\n1,-2\n2,3\n", None, ("F", "kN", 3)),
        ("Time,A\nHH:MM:SS,mm/s²\n0:00:00,1.5\n0:00:01,-2\n0:00:02,3\n", None, ("A", "mm/s²", 3)),
        ("time(s) F(kN)\n0\t1.5\n1\t-2\n2\t3\n", None, ("F", "kN", 3)),
        ("Time,F,\n0,1.5,\n1,-2,\n2,3,\n", None, ("F", None, 3)),
        ("Time,101,102\n0,7,1.5\n1,7,-2\n2,7,3\n", "102", ("102", None, 3)),
        ("F+,F-\n7,1.5\n7,-2\n7,3\n", "F-", ("F-", None, None)),
        ("T [Nm],x\n1.5,0\n-2,0\n3,0\n", "T", ("T", "Nm", None)),
        ("0 1.5\n1 -2\n2 3\n", "2", ("", None, None)),
        ("10:00:00,1.5\n10:00:01,-2\n10:00:02,3\n", None, ("", None, 3)),
        (
            "Date Time F\n1/2/24 23:59:59 1.5\n2/2/24 0:00:00 -2\n2/2/24 0:00:01 3\n",
            None,
            ("F", None, 3),
        ),
    ],
)
def test_layouts(text, channel, expected):
    signal = read(text, channel)
    assert signal.values.tolist() == [1.5, -2, 3]
    assert (signal.channel, signal.unit, signal.duration) == expected


@pytest.mark.parametrize(
    ("stamps", "step"),
    [
        (("2023-12-31T23:59:59.75Z", "2024-01-01T00:00:00Z", "2024-01-01T00:00:00.25Z"), 0.25),
        (("04.11.2022 23:59:59,5", "05.11.2022 00:00:00,0", "05.11.2022 00:00:00,5"), 0.5),
        (("11/4/2022 11:59 PM", "11/5/2022 12:00 AM", "11/5/2022 12:01 AM"), 60),
        (("2024-03-31 01:59+01:00", "2024-03-31 03:00+02:00", "2024-03-31 03:01+02:00"), 60),
        (("28-Feb-2024", "29-Feb-2024", "01-Mar-2024"), 86400),
    ],
)
def test_dates(stamps, step):
    assert read(timed(*stamps, heading="When")).duration == 3 * step


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("S [ksi]\n1\n-2\n", {}),
        ("Stress in ksi\n1\n-2\n", {}),
        ("Stress_ksi (gauge 2)\n1\n-2\n", {}),
        ("t,S\ns,ksi\n0,1\n1,-2\n", {}),
        ("1 ksi\n-2 ksi\n", {}),
        ("S [V]\n1\n-2\n", {"units": {"signal": "ksi"}}),
    ],
)
def test_a_stress_is_converted(text, options):
    signal = read(text, **options)
    assert (signal.values.tolist(), signal.unit) == ([KSI, -2 * KSI], "MPa")


def test_a_unit_in_a_note_is_used_with_a_warning():
    with pytest.warns(UserWarning, match="read as ksi"):
        assert read("# All of the stresses are in ksi\n1\n-2\n").values[0] == KSI


@pytest.mark.parametrize(
    ("text", "channel", "message"),
    [
        ("1\n2\n\n3\n", None, "s.txt:3: this row is empty"),
        ("t,F\n0,1\n1,2\n,\n3,3\n", None, "s.txt:5: the time jumps"),
        ("t,F\n0,1\n1,\n2,3\n", None, "s.txt:3: column 'F'.*needed"),
        ("t,F\n0,\n1,2\n2,3\n", None, "s.txt:2: column 'F'.*needed"),
        ("t,F\n0,x\n1,2\n2,3\n", None, "s.txt:2: column 'F'.*not a number"),
        ("t,F\n,1\n1,2\n2,3\n", None, "s.txt:2: column 't'.*needed"),
        ("t,F\nabout 0,1\n1,2\n2,3\n", None, "s.txt:2: column 't'.*not a number"),
        ("F\nabout 1.5\n2\n3\n", None, "s.txt:2: column 'F'.*not a number"),
        ("t,F\n10:00,1\n10:01,2\n10:02,\n", None, "s.txt:4: column 'F'.*needed"),
        ("1 100\n2 200\n", None, "2 channels"),
        ("F,unit\n1,kN\n2,N\n", None, "both N and kN"),
        ("NaN\n1\n2\n", None, "s.txt:1: .*needed"),
        ("F\n1.2.3\n1\n2\n", None, "s.txt:2: .*not a number"),
        ("1\ninf\n2\n", None, "s.txt:2: .*not a number"),
        (timed(0, 1, 3), None, "s.txt:4: the time jumps by 2 s"),
        (timed(0, 1, 0.5), None, "s.txt:4: the time runs back by 0.5 s"),
        (timed("10:00:00", "10:0x:01", "10:00:02"), None, "s.txt:3: .*not a date"),
        ("t,A,B\n0,1,2\n", None, "2 channels.*2 'A', 3 'B'"),
        ("t,A,B\n0,1,2\n", "C", "no channel 'C'.*2 'A', 3 'B'"),
        ("t,A,A\n0,1,2\n", "A", "several channels are 'A'"),
        ("t,A\n0,1\n", "1", "is the time"),
        ("1,5\n2,5\n", None, "decimal=','"),
        ("F [kN]\n1\n2 N\n", None, "in N and kN"),
        ("# Units: MPa\n# All of the forces are in kN\n1\n2\n", None, "both MPa and kN"),
        ("", None, "no rows of numbers"),
        ("t,F\n", None, "no rows of numbers"),
    ],
)
def test_mistakes(text, channel, message):
    with pytest.raises(InputError, match=message):
        read(text, channel)


def test_options_settle_the_time_and_the_decimal_mark():
    assert read(timed(0, 1, 3), columns={"time": None}).duration is None
    assert read("0 1\n2 5\n", columns={"time": "1"}).duration == 4
    assert read("1,5\n2,5\n", decimal=",").values.tolist() == [1.5, 2.5]


def test_day_numbers_get_a_warning():
    with pytest.warns(UserWarning, match="day numbers"):
        read(timed(44869.5, 44869.50001, 44869.50002))


def test_rounded_times_are_no_gap():
    rows = "".join(f"{k / 750:.3f},{k % 7}\n" for k in range(1501))
    assert read("t,F\n" + rows).duration == pytest.approx(1501 / 750)


def test_a_workbook():
    book = openpyxl.Workbook()
    start = datetime.datetime(2024, 1, 1)
    rows = [[start + datetime.timedelta(seconds=k / 2), 7, F] for k, F in enumerate((1.5, -2, 3))]
    for row in ["Rig 2"], [], ["Time", "x", "F"], [None, "mm", "kN"], *rows:
        book.active.append(row)
    book.save("s.dat")
    signal = read_signal(Path("s.dat"), "F", Options())
    assert (signal.values.tolist(), signal.unit, signal.duration) == ([1.5, -2, 3], "kN", 1.5)
    book.active.insert_rows(6)
    book.save("s.dat")
    with pytest.raises(InputError, match=r"s\.dat:6: this row is empty"):
        read_signal(Path("s.dat"), "F", Options({"time": None}))


def test_a_long_file_stays_on_the_compiled_parser_and_its_gaps_are_found(monkeypatch):
    values = np.random.default_rng(0).normal(size=60_000)
    times = pd.date_range("2024-01-01 23:55", periods=len(values), freq="10ms")
    table = pd.DataFrame({"Time": times, "F": values})
    lines = table.to_csv(index=False, lineterminator="\n").splitlines(True)
    slow, add = [], body.Column.add
    monkeypatch.setattr(body.Column, "add", lambda *a: (slow.extend(a[1]), add(*a)))
    signal = read("".join(lines))
    np.testing.assert_array_equal(signal.values, values)
    assert signal.duration == 600
    assert len(slow) < 1000
    for instead, message in ("", "the time jumps by 0.02 s"), ("paused\n", "'paused' is not a row"):
        with pytest.raises(InputError, match=f"s.txt:30001: {message}"):
            read("".join([*lines[:30_000], instead, *lines[30_001:]]))


def test_the_limit(monkeypatch):
    monkeypatch.setattr(series, "_VOCABULARY", replace(series._VOCABULARY, most_rows=100))
    assert len(read("1\n2\n" * 50).values) == 100
    for rows in 101, 20_000:
        with pytest.raises(InputError, match="limit of 100 rows"):
            read("1\n" * rows)


@pytest.mark.parametrize(
    ("name", "channel", "expected"),
    [
        ("loads/AOC_WSt.out", "RootMFlp3", (601, 1.108, "kN-m", 30.05)),
        ("loads/bridge_strain_100Hz.csv", None, (72_000, 34.86594787597657, "um/m", 720)),
        ("loads/long_series.csv", None, (10_001, 0, None, None)),
        ("keyhole/bracket.txt", None, (5936, -999, None, None)),
        ("keyhole/suspension.txt", None, (2506, -999, None, None)),
        ("keyhole/transmission.txt", None, (1708, 999, None, None)),
    ],
)
def test_published_files(name, channel, expected):
    signal = read_signal(outside_data(name), channel, Options())
    assert (len(signal.values), signal.values[0], signal.unit, signal.duration) == expected
