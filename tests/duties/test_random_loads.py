"""A PSD's lives, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.special import gamma, gammaincc

import sweep
from sweep.loads.vibration import METHODS
from tests.support import write_config

NARROW, WIDE = [[90, 125], [110, 125]], [[20, 1], [80, 4], [350, 4], [2000, 0.7]]
PEAKS = [[5, 1], [15, 300], [30, 1], [150, 0.5], [200, 25], [250, 0.5]]
CROSSINGS = math.sqrt((110**3 - 90**3) / 60)  # of NARROW, whose RMS is 50


def metal(**curve):
    return {"name": "metal", "sn_curve": {"form": "basquin", "a": 16, "b": 5, **curve}}


def seconds(psd, material=None, **keys):
    history = {"psd": psd if isinstance(psd, dict) else {"points": psd}, "duration": "1 s"}
    return sweep.life(material or metal(), model="stress-life", history=history, **keys)


@pytest.mark.parametrize(
    ("points", "lives"),
    [
        (NARROW, [17_099.97, 17_185.88, 16_993.24, 16_072.32]),
        (WIDE, [1_054.109, 1_104.374, 750.1397, 709.4874]),
        (PEAKS, [70_398.97, 64_733.73, 24_625.26, 23_290.75]),
    ],
)
@pytest.mark.parametrize(("precision", "rtol"), [("exact", 2e-6), ("fast", 1e-4)])
def test_the_four_methods(points, lives, precision, rtol):
    found = seconds(points, psd_method=list(METHODS), precision=precision)
    np.testing.assert_allclose(found, lives, rtol=rtol)


@pytest.mark.parametrize(("miner", "below"), [("original", math.inf), ("haibach", 9)])
@pytest.mark.parametrize("precision", ["exact", "fast"])
def test_a_knee_anywhere_in_the_law(miner, below, precision):
    """Even at 12 RMS, some amplitude passes the limit."""
    scales, limit = np.geomspace(100 / 600, 3, 23), 100
    spread = 50 * scales * math.sqrt(2)
    x = (limit / spread) ** 2
    damage = (spread / limit) ** 5 * gamma(3.5) * gammaincc(3.5, x)
    if below < math.inf:
        damage += (spread / limit) ** below * gamma(5.5) * (1 - gammaincc(5.5, x))
    keys = {"psd_method": "narrow-band", "miner": miner, "precision": precision}
    found = seconds(NARROW, metal(knee=1e6), scale=scales, **keys)
    np.testing.assert_allclose(found, 1e6 / CROSSINGS / damage, rtol=1e-2)


def test_steinbergs_levels_have_an_end():
    assert seconds(NARROW, metal(knee=1e6), scale=0.6, psd_method="steinberg") == math.inf


def test_the_far_tail_raises_no_flag():
    history = {"psd": {"points": NARROW}}
    grid = {"material": "Man-Ten", "Kt": 1, "history": history, "scale": [1.0]}
    ds = sweep.evaluate({"grid": grid, "output": {"variables": ["life", "sigma_a"]}}).squeeze()
    assert ds.status == 0
    assert 140 < ds.sigma_a < 151  # three times the RMS
    assert ds.life_hours == ds.life


@pytest.mark.parametrize(
    ("heading", "per_hertz", "per_MPa"),
    [
        ("Frequency [Hz],PSD [MPa^2/Hz]", 1, 1),
        ("f (Hz),Stress (MPa²/Hz)", 1, 1),
        ("omega [rad/s],S [MPa^2/(rad/s)]", 2 * math.pi, 1),
        ("Frequency [kHz],PSD [Pa^2/kHz]", 1e-3, 1e6),
    ],
)
def test_a_file_in_its_units(heading, per_hertz, per_MPa):
    rows = (f"{f * per_hertz},{125 * per_MPa**2 / per_hertz}" for f in np.linspace(90, 110, 401))
    Path("psd.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    assert seconds({"file": "psd.csv"}) == pytest.approx(17_099.97, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Frequency [Hz],PSD [MPa^2/Hz]\n1,2\n2,-3\n3,1\n", r"psd.csv:3.*negative"),
        ("Frequency [Hz],PSD [MPa^2/Hz]\n1,2\n3,3\n2,1\n", r"psd.csv:4.*rise"),
        ("Frequency [Hz],PSD [dB]\n1,2\n2,3\n3,1\n", "in dB"),
        ("Frequency [Hz],Stress [MPa]\n1,2\n2,3\n3,1\n", "a PSD is in unit²/Hz"),
        ("Time [s],Stress [MPa]\n1,2\n2,3\n3,1\n", "not a PSD"),
        ("Frequency [Hz],PSD [MPa^2/Hz]\n1,0\n2,0\n3,0\n", "no power"),
    ],
)
def test_a_file_that_is_no_psd(text, cause):
    Path("psd.csv").write_text(text)
    with pytest.raises(sweep.InputError, match=cause):
        seconds({"file": "psd.csv"})


@pytest.mark.parametrize("points", [[[20, 1], [10, 1]], [[10, 1], [20, -1]], [[0, 1], [20, 1]]])
def test_points_that_are_no_psd(points):
    with pytest.raises(sweep.InputError, match="both above 0, in rising order"):
        seconds(points)


def test_a_method_needs_a_psd():
    with pytest.raises(sweep.InputError, match="psd_method can only go with a history that has"):
        sweep.life(metal(), model="stress-life", history=[0, 100], psd_method="dirlik")


def test_a_field_by_four_methods(cli):
    Path("field.csv").write_text("node,sxx,syy,szz,sxy,syz,szx\n1,1,0,0,0,0,0\n2,2,0,0,0,0,0\n")
    grid = {"material": metal(), "field": {"file": "field.csv", "unit": "MPa"}}
    grid |= {"history": {"psd": {"points": NARROW}}, "psd_method": list(METHODS)}
    out = cli("run", write_config({"model": "stress-life", "grid": grid}), "-o", "a.nc").out
    assert "log-log axes: an RMS of 50" in out
    assert all(name in out for name in METHODS)
    hours = xr.load_dataset("a.nc").life_hours.sel(psd_method="dirlik").squeeze()
    np.testing.assert_allclose(hours, 17_099.97 / 3600 / np.array([1, 32]), rtol=2e-6)
    cli("report", "a.nc")
    assert "The power spectral density" in Path("a.html").read_text(encoding="utf-8")
    cli("run", "a.nc", "-o", "b.nc", "--set", "grid.scale=2")
    np.testing.assert_allclose(
        xr.load_dataset("b.nc").life_hours.sel(psd_method="dirlik").squeeze(), hours / 32
    )
