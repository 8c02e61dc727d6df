"""Signals in .npy, RPC III and MDF files. Each is named so that only its content can tell."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
import pytest

from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables.columns import Options
from sweep.terms.errors import InputError
from tests.support import outside_data, require

FILE = Path("s.dat")
ROWS = np.arange(15).reshape(5, 3)


def read(channel=None, **options):
    return read_signal(FILE, channel, Options(**options))


def refused(message, channel=None):
    with pytest.raises(InputError, match=message):
        read(channel)


def cut(length):
    FILE.write_bytes(FILE.read_bytes()[:length])


def save(array):
    with FILE.open("wb") as file:
        np.save(file, array)


@pytest.mark.parametrize("array", [ROWS, ROWS.T, ROWS.T.copy(), np.asfortranarray(ROWS, ">f4")])
def test_npy_in_any_order(array):
    save(array)
    assert read("2").values.tolist() == [1, 4, 7, 10, 13]
    refused("3 channels.*1, 2, 3")


def test_npy_with_a_unit():
    save(np.array([1, -2]))
    signal = read(units={"signal": "GPa"})
    assert (signal.values.tolist(), signal.unit, signal.duration) == ([1000, -2000], "MPa", None)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([1, None]), "type object"),
        (np.array([1j]), "type complex"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.zeros(0), "shape"),
        (np.array([1, np.nan]), "index 1 is nan"),
    ],
)
def test_npy_that_is_no_signal(array, message):
    save(array)
    refused(message)


def test_npy_is_refused_by_its_header():
    save(np.zeros(100))
    cut(-1)
    refused("cut short")
    cut(30)
    refused("not a readable")
    with FILE.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**8 + 1,)}
        np.lib.format.write_array_header_1_0(file, header)
    refused("over the limit of 100,000,000")


def write_rpc(dtype="<i2", form="BINARY", **changes):
    """Two channels of three frames, in two groups of two frames."""
    keys = {"FILE_TYPE": "TIME_HISTORY", "DELTA_T": 0.5, "CHANNELS": 2, "FRAMES": 3}
    keys |= {"PTS_PER_FRAME": 2, "PTS_PER_GROUP": 4, **changes}
    for k, (name, unit) in enumerate([("Force", "kN"), ("Stress", "GPa")], 1):
        keys |= {f"DESC.CHAN_{k}": name, f"UNITS.CHAN_{k}": unit, f"SCALE.CHAN_{k}": 0.25}
    keys = {"FORMAT": form, "NUM_HEADER_BLOCKS": 5, "NUM_PARAMS": len(keys) + 3, **keys}
    header = "".join(f"{key:\0<32}{value!s:\0<96}" for key, value in keys.items())
    data = np.array([1, 2, 3, 4, -1, -2, -3, -4, 5, 6, 0, 0, -5, -6, 0, 0], dtype)
    FILE.write_bytes(header.encode().ljust(5 * 512, b"\0") + data.tobytes())


def test_rpc():
    write_rpc()
    force = read("force")
    assert force.values.tolist() == [0.25, 0.5, 0.75, 1, 1.25, 1.5]
    assert (force.channel, force.unit, force.duration) == ("Force", "kN", 3)
    assert read("2").values.tolist() == [-250, -500, -750, -1000, -1250, -1500]
    write_rpc(">f4", "BINARY_IEEE_BIG_END", DATA_TYPE="FLOATING_POINT")
    assert read("1").values.tolist() == [1, 2, 3, 4, 5, 6]


def test_rpc_mistakes():
    write_rpc()
    refused("1 'Force', 2 'Stress'")
    for length in -5, 600:
        cut(length)
        refused("cut short", "1")
    write_rpc(FRAMES=10**8)
    refused("over the limit", "1")
    write_rpc(PTS_PER_GROUP=0)
    refused("PTS_PER_GROUP: expected a whole number above 0, found '0'", "1")


def test_rpc_agrees_with_the_statistics_in_its_own_header():
    signal = read_signal(outside_data("loads/SignalExample.rsp"), "D_23magLo", Options())
    found = signal.values.max(), signal.values.min(), signal.values.mean()
    assert found == pytest.approx((955.18372, -159.6881, 386.11115), abs=0.03)  # one bit
    assert (signal.unit, signal.duration) == ("mm", 8.192)


def write_mdf(times=(0, 0.5, 1, 1.5), **more):
    require(importlib.util.find_spec("asammdf"), "asammdf")
    from asammdf import MDF, Signal

    with MDF(version="4.10") as mdf:
        raw, doubled = np.array([1, -2, 3, 0], "i2"), {"a": 2.0, "b": 0.0}
        mdf.append(Signal(raw, np.array(times), name="S", unit="GPa", conversion=doubled, **more))
        mdf.append(Signal(np.arange(2.0), np.arange(2.0), name="Speed", unit="km/h"))
        mdf.save("s.mf4").replace(FILE)


def test_mdf():
    write_mdf()
    signal = read("S")
    assert signal.values.tolist() == [2000, -4000, 6000, 0]
    assert (signal.channel, signal.unit, signal.duration) == ("S", "MPa", 2)
    assert read("2").unit == "km/h"
    refused("1 'S', 2 'Speed'")


def test_mdf_gaps():
    write_mdf(invalidation_bits=np.array([False, False, True, False]))
    refused(r"channel 'S': the sample at index 2 \(1 s\) is marked invalid", "S")
    write_mdf(times=(0, 0.5, 1, 9))
    refused("index 3: the time jumps by 8 s", "S")
    assert read("S", columns={"time": None}).duration is None


def test_mdf_cut_short(capsys):
    write_mdf()
    for length in range(FILE.stat().st_size - 50, 64, -97):
        cut(length)
        refused("cut short", "S")
    assert capsys.readouterr() == ("", "")


def test_mdf_without_its_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    FILE.write_bytes(b"MDF     4.10    ".ljust(64, b"\0"))
    refused(r'pip install "\.\[signals\]"')


def test_an_rpcs_duration_keeps_every_bit_as_a_stored_checksum_has_it():
    write_rpc(DELTA_T=0.1)
    assert read("1").duration == 6 * 0.1 != 0.6


def test_mdf_with_two_units():
    require(importlib.util.find_spec("asammdf"), "asammdf")
    from asammdf import MDF, Signal

    with MDF(version="4.10") as mdf:
        conversion = {"a": 2.0, "b": 0.0, "unit": "MPa"}
        mdf.append(Signal([1, -2], [0.0, 1.0], name="S", unit="ksi", conversion=conversion))
        mdf.save("s.mf4").replace(FILE)
    with pytest.warns(UserWarning, match="in ksi, but its conversion is to MPa"):
        assert read().values.tolist() == [2, -4]
