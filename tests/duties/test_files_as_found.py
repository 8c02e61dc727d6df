"""PSDs and matrices as people save them."""

import math
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.inputs.signals.densities import read_psd
from sweep.inputs.signals.spectra import read_spectrum
from sweep.inputs.tables.columns import Options

KSI = 6.894757293168
ROWS = "\n10,1\n20,2\n30,3\n"
CELLS = "\n60,3000,500,0\n90,100,200,10\n120,0,15,5\n"


def written(text):
    Path("a.csv").write_text(text, encoding="utf-8")
    return Path("a.csv")


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("Frequency,PSD ksi^2/Hz", KSI),
        ("f (Hz),PSD (ksi)²/Hz", KSI),
        ("Frequency,PSD\nHz,ksi^2/Hz", KSI),
        ("# units: ksi^2/Hz\nf,psd", KSI),
        ("Hz,Pa^2/Hz", 1e-6),
        ("f,PSD [(N/mm2)^2/Hz]", 1),
        ("freq_hz,psd_g2_hz", 1),
    ],
)
def test_a_psds_unit_is_found_wherever_it_stands(header, size):
    frequency, density, _ = read_psd(written(header + ROWS), None, Options())
    assert frequency.tolist() == [10, 20, 30]
    np.testing.assert_allclose(density, np.array([1, 2, 3]) * size**2)


def test_a_psd_in_seconds_per_radian():
    found = read_psd(written("w [rad/s],S [MPa^2 s/rad]" + ROWS), None, Options())
    assert (found[0][0], found[1][0]) == pytest.approx((10 / math.tau, math.tau))


@pytest.mark.parametrize(
    ("text", "channel"),
    [
        ("Freq X,X,Freq Y,Y\n1,5,10,1\n2,5,20,2\n3,5,30,3\n", "Y"),
        (",Hz,PSD\n0,10,1\n1,20,2\n2,30,3\n", "PSD"),
        ("PSD,Hz\n1,10\n2,20\n3,30\n", None),
        ("f,PSD,\n10,1,\n20,2,\n30,3,\n", None),
    ],
)
def test_a_psd_has_its_own_frequencies(text, channel):
    frequency, density, _ = read_psd(written(text), channel, Options())
    assert (frequency.tolist(), density.tolist()) == ([10, 20, 30], [1, 2, 3])


@pytest.mark.parametrize(
    ("header", "channel", "cause"),
    [
        ("f,psd_dB", None, "in dB"),
        ("f,PSD [MPa^2/oct]", None, "a PSD is in unit²/Hz"),
        ("f,psd", "1", "is the frequency"),
    ],
)
def test_a_psd_that_is_refused(header, channel, cause):
    with pytest.raises(sweep.InputError, match=cause):
        read_psd(written(header + ROWS), channel, Options())


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("f [mHz],psd", "is read in Hz"),
        ("f [kHz],psd", "if it is over Hz"),
        ("# two-sided\nf,psd", "read as one-sided"),
    ],
)
def test_a_psd_that_is_doubted(header, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read_psd(written(header + ROWS), None, Options())


def test_a_specification_of_many_corners_is_doubted():
    rows = "".join(f"{2**k},{0.01 ** (k % 2)}\n" for k in range(11))
    with pytest.warns(UserWarning, match="specification as points"):
        sweep.life("2024-T3", history={"psd": {"file": str(written("f,MPa^2/Hz\n" + rows))}})


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("range/mean,0,20,40\n60,1,,\n90,,2,\n120,,,3\n", [(30, 0, 1), (45, 20, 2), (60, 40, 3)]),
        ("range/mean;0;20\n60;3.000;0\n90,5;0;1\n", [(30, 0, 3000), (45.25, 20, 1)]),
        ('range/mean,0,20\n60.5,"3,000",0\n90,0,1\n', [(30.25, 0, 3000), (45, 20, 1)]),
        ('range/mean,"(0, 20]","(20, 40]"\n60,2,0\n90,0,1\n', [(30, 10, 2), (45, 30, 1)]),
        ("Range \\ Mean [MPa],0,20\n60,2,0\n90,0,1\n", [(30, 0, 2), (45, 20, 1)]),
    ],
)
def test_a_matrix_is_read_with_no_warning(text, cells):
    rows = zip(*read_spectrum(written(text), Options())[:3], strict=True)
    assert [row for row in rows if row[2]] == cells


@pytest.mark.parametrize(
    ("text", "units", "cause"),
    [
        ("range [ksi]/mean [MPa],0,20,40" + CELLS, {}, "in ksi and MPa"),
        ("range/mean,0,20,40" + CELLS, {"count": "reversals"}, "counts='half'"),
        ("range/mean;0;20\n60;3.000;0\n90;0;1\n", {}, "thousands or decimals"),
    ],
)
def test_a_matrix_that_is_refused(text, units, cause):
    with pytest.raises(sweep.InputError, match=cause):
        read_spectrum(written(text), Options(units=units))


@pytest.mark.parametrize("note", ["half cycles", "cumulative counts", "upper bin edges"])
def test_a_note_on_a_matrix_is_heeded(note):
    with pytest.warns(UserWarning, match=f"{note}' is not used"):
        read_spectrum(written(f"# {note}\nrange/mean,0,20,40" + CELLS), Options())
