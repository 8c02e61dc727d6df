"""Signals as rigs and solvers write them."""

import importlib
import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables.columns import Options
from sweep.terms.accounts import accounts
from sweep.terms.errors import InputError
from tests.support import DATA, outside_data, require

STRESS = np.array([0, 180, -60, 120, -150, 90, -30, 160, -110, 40.0])
TIMES = np.arange(10) / 10
FILE = Path("s.dat")
LIBRARIES = {".uff": "pyuff", ".tdms": "nptdms", ".mf4": "asammdf"}


def library(name):
    require(importlib.util.find_spec(name), "the extra signals")
    return importlib.import_module(name)


def sample(name):
    if needed := LIBRARIES.get(Path(name).suffix):
        library(needed)
    return DATA / "signals" / name


def read(path=FILE, channel=None, **options):
    return read_signal(path, channel, Options(**options))


def assert_is_the_stress(signal, unit="MPa", duration=1):
    np.testing.assert_allclose(signal.values, STRESS, atol=1e-3)
    assert (signal.unit, signal.duration) == (unit, duration)


@pytest.mark.parametrize(
    ("name", "channel", "unit", "duration"),
    [
        ("catman-export.txt", "Stress", "MPa", 1),
        ("labview-two-segments.lvm", "Stress", "MPa", 1),
        ("labview-no-time.lvm", "Stress", "MPa", 1),
        ("labview-ksi.lvm", None, "MPa", 1),
        ("dataset-58.uff", None, "MPa", 1),
        ("mts-two-blocks.dat", None, "MPa", 1),
        ("inline-comments.txt", None, "MPa", None),
        ("binary.outb", None, "MPa", 1),
        ("binary.tdms", None, None, None),
        ("binary.mat", None, None, None),
        ("time-epoch-ms.csv", None, "MPa", 1),
        ("mdf-time-ms.mf4", None, "MPa", 1),
    ],
)
def test_one_signal_in_every_format(name, channel, unit, duration):
    assert_is_the_stress(read(sample(name), channel), unit, duration)


@pytest.mark.parametrize("name", ["dataset-58.uff", "binary.outb", "binary.tdms", "binary.mat"])
def test_a_file_that_is_cut_short_never_passes_in_silence(name):
    whole = sample(name).read_bytes()
    for length in range(len(whole) - 9, 40, -13):
        FILE.write_bytes(whole[:length])
        with pytest.raises((InputError, UserWarning)):
            read()


def test_mdf_that_is_all_invalid():
    with pytest.raises(InputError, match="all its samples are marked invalid"):
        read(sample("mdf-all-invalid.mf4"))


def test_catman_with_its_long_header_and_its_time_last():
    settings = ["T0 =05.11.2026 12:13:58", "dt =100 ms", "Gauge", "Full bridge", "Zero 0 MPa"]
    head = [
        "HBM_CATMAN_DATAFILE_40",
        "",
        "CHANNELS: 3",
        "",
        "F\tS\tTime  1 - default",
        "kN\tMPa\ts",
    ]
    rows = [f"{S / 20}\t{S}\t{t}\t".replace(".", ",") for t, S in zip(TIMES, STRESS, strict=True)]
    FILE.write_text("\n".join([*head, *("\t".join([x] * 3) for x in settings), "", *rows]))
    assert_is_the_stress(read(channel="S"))
    assert read(channel="F").unit == "kN"


def test_blocks_in_different_units_are_not_joined():
    FILE.write_text("ksi".join(sample("labview-two-segments.lvm").read_text().rsplit("MPa", 1)))
    with pytest.raises(InputError, match="differ in their units"):
        read(channel="Stress")
    FILE.write_text("ksi".join(sample("mts-two-blocks.dat").read_text().rsplit("MPa", 1)))
    with pytest.warns(UserWarning, match="5 more rows of 'Axial Stress'"):
        read()


def test_tdms_with_a_rate_or_with_times():
    tdms = library("nptdms")
    waveform = {"unit_string": "MPa", "wf_increment": 0.1}
    with tdms.TdmsWriter(str(FILE)) as writer:
        for half in slice(5), slice(5, None):
            writer.write_segment(
                [
                    tdms.ChannelObject("fast", "S", STRESS[half], waveform),
                    tdms.ChannelObject("slow", "S", STRESS[half]),
                    tdms.ChannelObject("slow", "Time", TIMES[half] * 2000, {"unit_string": "ms"}),
                ]
            )
    assert_is_the_stress(read(channel="fast/S"))
    assert_is_the_stress(read(channel="slow/S"), None, 2)


@pytest.mark.parametrize(
    ("variables", "channel", "duration"),
    [
        ({"t": TIMES, "S": STRESS, "note": "ours"}, None, 1),
        ({"fs": 5, "S": STRESS[:, None]}, None, 2),
        ({"data": np.c_[TIMES, STRESS]}, "data_2", None),
        ({"run": {"time": TIMES, "S": STRESS}, "other": np.arange(4)}, "run/S", 1),
    ],
)
def test_matlab(variables, channel, duration):
    savemat(FILE, variables, appendmat=False, do_compression=True)
    assert_is_the_stress(read(channel=channel), None, duration)


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_each_form_of_openfast(form):
    width, clock = 12 if form == 4 else 10, (1000, 5) if form == 1 else (0, 0.1)
    texts = "Time", "Wind", "S", "(s)", "(m/s)", "(MPa)"
    rows = np.c_[np.arange(10), STRESS]
    FILE.write_bytes(
        struct.pack("<h", form)
        + struct.pack("<h", width) * (form == 4)
        + struct.pack("<iidd", 2, 10, *clock)
        + struct.pack("<4f", 1, 100, 0, -7) * (form != 3)
        + struct.pack("<i4s", 4, b"ours")
        + "".join(text.ljust(width) for text in texts).encode()
        + np.arange(5, 1000, 100, "<i4").tobytes() * (form == 1)
        + (rows if form == 3 else (rows * [1, 100] - [0, 7]).astype("<i2")).tobytes()
    )
    assert_is_the_stress(read(channel="3"))


def test_openfasts_binary_output_agrees_with_its_text():
    binary, text = (read(outside_data(f"loads/AOC_WSt.{x}"), "RootMFlp3") for x in ("outb", "out"))
    np.testing.assert_allclose(binary.values, text.values, rtol=1e-3, atol=1e-3)
    assert (binary.unit, binary.duration) == (text.unit, text.duration)


def test_a_header_that_claims_too_much_is_refused_unread():
    FILE.write_bytes(struct.pack("<hii", 3, 90_000, 2**31 - 1).ljust(200, b"\0"))
    with pytest.raises(InputError, match="cut short"):
        read()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"MATLAB 7.3 MAT-file", "option -v7"),
        (b"PAR1\0\0", "Parquet"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\x1f\x8b\x08\0", "unpack"),
        (b"\x94\x13\0\0" * 40, "export the channel as CSV"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, words):
    FILE.write_bytes(content)
    with pytest.raises(InputError, match=words):
        read()


def test_mts_with_notes_and_two_tables():
    def block(names, units, rows):
        title = "Datenerfassung\t\tZeit:\t1,5\ts"
        cells = ("\t".join(map(str, row)).replace(".", ",") for row in rows)
        return "\n".join([title, names, units, *cells])

    rows = [(45000, t, S) for t, S in zip(TIMES, STRESS, strict=True)]
    blocks = [
        "MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A",
        "Bediener Information\t\tZeit:\t1\ts\nMasse\t3,5\nLos\t7\nBediener Information Ende",
        block("Weg\tSpannung", "mm\tMPa", [(1, 180), (-1, -150)]),
        *(block("Datum\tLaufzeit\tSpannung", "d\ts\tMPa", part) for part in (rows[:4], rows[4:])),
    ]
    FILE.write_text("\n\n".join(blocks))
    with accounts() as found:
        assert_is_the_stress(read(channel="Spannung"))
    assert found[0].passed_over == ["a table of 2 rows from line 9: 'Weg', 'Spannung'"]
    assert read(channel="Weg").values.tolist() == [1, -1]


@pytest.mark.parametrize(
    ("old", "new"),
    [("Time\tAxial", "Station: a.cfg\nPoints:\t5\nTime\tAxial"), ("MPa\n", "MPa\n\n")],
)
def test_no_block_of_mts_is_lost_to_its_header(old, new):
    FILE.write_text(new.join(sample("mts-two-blocks.dat").read_text().rsplit(old, 1)))
    assert_is_the_stress(read())


def test_a_vector_beside_its_frequencies():
    savemat(FILE, {"Freq": np.arange(10), "PSD": STRESS + 150}, appendmat=False)
    with pytest.warns(UserWarning, match="'Freq' looks like a frequency"):
        read(channel="PSD")
