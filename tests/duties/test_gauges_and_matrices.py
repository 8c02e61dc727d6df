"""Strains as loads, parts of a record, and rainflow matrices."""

from pathlib import Path

import numpy as np
import pytest

import sweep
from tests.support import write_config

METAL = {"name": "metal", "E": 2e5, "sigma_f": 1000, "b": -0.1, "eps_f": 0.5, "c": -0.6}
METAL |= {"H_prime": 1100, "n_prime": 0.17}
CUBIC = {"name": "cubic", "sn_curve": {"form": "basquin", "a": 12, "b": 3}}
PLAIN = {"model": "stress-life", "mean_stress": "none"}
LIVES = np.array([1e3, 1e6])
STRAINS = 1000 / 2e5 * (2 * LIVES) ** -0.1 + 0.5 * (2 * LIVES) ** -0.6


@pytest.fixture
def record():
    """Ten seconds at the first strain, then ten at the second."""
    rows = (f"{t},{STRAINS[t // 10] * 1e6 * (-1) ** t:.17g}\n" for t in range(20))
    Path("gauge.csv").write_text("Time [s],Gauge [microstrain]\n" + "".join(rows))
    return "gauge.csv"


def test_a_sweep_over_strain(cli):
    np.testing.assert_allclose(sweep.life(METAL, eps_a=STRAINS), LIVES)
    config = {"grid": {"material": METAL, "eps_a": STRAINS.tolist()}}
    config["output"] = {"variables": ["life", "eps_a", "sigma_a"]}
    cli("run", write_config(config), "-o", "a.nc")
    cli("report", "a.nc")
    ds = sweep.evaluate(config).squeeze()
    np.testing.assert_allclose(ds.life, LIVES[::-1])
    np.testing.assert_allclose(ds.sigma_a / 2e5 + (ds.sigma_a / 1100) ** (1 / 0.17), ds.eps_a)


def test_a_gauge_at_the_notch(record, cli):
    assert sweep.life(METAL, history=record, gauge="notch", stop=9) == pytest.approx(1e3 / 5)
    assert sweep.life(METAL, history=record, gauge="notch", start=10) == pytest.approx(1e6 / 5)
    cli(
        "run",
        write_config({"grid": {"material": METAL, "history": {"file": record, "gauge": "notch"}}}),
        "-o",
        "a.nc",
    )
    cli("report", "a.nc")


def test_a_gauge_away_from_it(record):
    found = sweep.life(METAL, history=record, gauge="nominal", start="10 s", Kt=2)
    assert found == pytest.approx(sweep.life(METAL, Sa=2e5 * STRAINS[1], Kt=2) / 5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "not a stress.*gauge='notch'"),
        ({"gauge": "notch", "Kt": 2}, "Kt cannot apply"),
        ({"gauge": "notch", "model": "stress-life"}, "needs model='strain-life'"),
        ({"gauge": "notch", "start": 30}, "the record runs from 0 to 19 s"),
        ({"gauge": "notch", "units": {"signal": "kN"}}, "gauge is for a strain"),
    ],
)
def test_a_strain_that_has_no_meaning(record, keys, cause):
    with pytest.raises(sweep.InputError, match=cause):
        sweep.life(METAL | {"Su": 700}, history=record, **keys)


def test_microstrain_with_no_unit():
    with pytest.raises(sweep.InputError, match=r"900 is implausible.*microstrain"):
        sweep.life(METAL, history=[900, -900], gauge="notch")


def life_of(text, **keys):
    Path("matrix.csv").write_text(text)
    return sweep.life(CUBIC, history={"spectrum": {"file": "matrix.csv", **keys}}, **PLAIN)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("range/mean,0,20,40\n100,7,1,0\n200,0,2,\n300,0,0,0\n", {}),
        ("mean\\range [MPa];100;200;300\n0;7;0;0\n20;1;2;0\n40;0;0;0\n", {}),
        ("amplitude/mean,0,20,40\n25..75,7,1,0\n75..125,0,2,0\n125..175,0,0,0\n", {}),
        ("from/to,-100,0,100\n-100,0,4,1\n0,2,0,1\n100,1,1,0\n", {"counts": "whole"}),
        ("from/to,-100,0,100\n-100,0,8,2\n0,4,0,2\n100,2,2,0\n", {"counts": "half"}),
    ],
)
def test_a_matrix(text, keys):
    assert life_of(text, **keys) == pytest.approx(1e12 / (8 * 50**3 + 2 * 100**3))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",0,20,40\n60,3000,500,0\n90,100,200,10\n120,0,15,5\n", "cannot be told"),
        ("from/to,-100,0,100\n-100,0,4,1\n0,2,0,1\n100,1,1,0\n", "counts='whole' or"),
    ],
)
def test_a_matrix_that_is_unclear(text, cause):
    with pytest.raises(sweep.InputError, match=cause):
        life_of(text)


def test_a_matrix_to_send_on(cli):
    np.savetxt("a.csv", signal := np.random.default_rng(0).normal(20, 60, 5000), header="S [MPa]")
    found = life_of(cli("count", "a.csv", "--matrix", 64, "--plot", "a.png").out)
    assert found == pytest.approx(sweep.life(CUBIC, history=signal, **PLAIN), rel=0.01)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
