"""Crossings that once gave a wrong answer. Each right value was worked by other means."""

import json
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import yaml

import sweep
from sweep.config.loading import load_config
from sweep.engine.plan import Plan
from sweep.engine.resources import peak_memory
from sweep.loads import rainflow
from tests import processes
from tests.crossings.checks import answer_of, quietly
from tests.support import DATA, flagged, write_config


@pytest.fixture(autouse=True)
def _inputs(tmp_path):
    shutil.copytree(DATA / "crossings", tmp_path, dirs_exist_ok=True)


def config_of(name):
    return yaml.safe_load(Path(f"{name}.yaml").read_text(encoding="utf-8"))


def answer(config):
    return answer_of(sweep.evaluate(config), config).item()


@pytest.mark.parametrize(
    ("name", "expected", "digits"),
    [
        ("estimated-finish-scale", 0.5 * 900 * 4.51 * 900**-0.265 / 400, 9),
        ("preload-scale", 0.8124, 4),
        ("piecewise-corner", 350 * 0.9 ** (2 / 3), 9),
        ("weld-elementary", 71**3 * 2e6 / (100 * 100**3 + 1e6 * 19**3), 9),
        ("steady-columns", 296_665, 5),
        ("steady-units", 174_469, 5),
        ("steady-sheet", 296_665, 5),
        ("two-rows", 215_446, 5),
    ],
)
def test_the_answer(name, expected, digits):
    with quietly():
        assert answer(config_of(name)) == pytest.approx(expected, rel=10.0**-digits)


@pytest.mark.parametrize(
    ("finish", "a", "b"),
    [("ground", 1.58, -0.085), ("machined", 4.51, -0.265), ("as-forged", 272, -0.995)],
)
def test_a_target_at_the_knee_is_the_fatigue_limit(finish, a, b):
    config, Su, Kt = config_of("estimated-finish-scale"), np.arange(400, 1400, 100), np.arange(1, 5)
    config["grid"] |= {"finish": finish, "Su": Su, "Kt": Kt}
    found = answer_of(sweep.evaluate(config), config).squeeze().transpose("Su", "Kt")
    np.testing.assert_allclose(found, np.outer(Su / 2 * a * Su**b, 1 / (200 * Kt)), rtol=1e-9)


def test_a_steady_stress_with_no_solution_has_no_safety_factor():
    """Though a larger load, whose own mean is compressive, has a life again."""
    with quietly():
        assert np.isnan(sweep.life("Man-Ten", history=[-100, -150], offset=3e4, target_life=100))


def test_nor_has_a_node_whose_unloaded_plane_has_none():
    Path("field.csv").write_text(
        "node,step,sxx,syy,szz,sxy,syz,szx\n1,1,-100,600,0,0,0,0\n1,2,500,0,0,0,0,0\n"
    )
    field = {"file": "field.csv", "unit": "MPa", "step": 2, "steady": {"step": 1}}
    assert np.isnan(sweep.life("Man-Ten", model="stress-life", field=field, R=0, target_life=1e6))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("pressure-history", "in psi.*convert: false"),
        ("steady-shear-mises", "node 2 has a steady shear of 200 MPa"),
        ("steady-torque", "steady shear of 200 MPa, which multiaxial: principal ignores"),
        ("residual-beyond-strength", "residual_stress.*Su = 557"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*has shear that")
def test_the_warning(name, words):
    with pytest.warns(UserWarning, match=words):
        sweep.evaluate(f"{name}.yaml")


def test_a_pressure_stays_in_its_unit():
    config = config_of("pressure-history")
    config["grid"]["history"]["convert"] = False
    by_hand = {"grid": {"material": "Man-Ten", "history": {"values": [0, 600, 0, 360]}}}
    assert answer(config) == pytest.approx(answer(by_hand), rel=1e-12)
    assert answer(config) == pytest.approx(103_102, abs=0.5)


def test_an_undefined_test_has_no_solution():
    ds = sweep.evaluate("own-undefined-test.yaml").compute()
    assert np.isnan(ds.life.item())
    assert flagged(ds, "no_solution").item()


def test_events_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(rainflow, "MOST_SAMPLES", 1000)
    events = [{"values": [0, 100] * 50, "repeats": 5}] * 3
    with pytest.raises(sweep.InputError, match="over the limit of 1,000 samples"):
        sweep.evaluate({"grid": {"material": "Man-Ten", "history": {"events": events}}})


def test_many_histories_take_the_memory_that_is_foretold():
    histories = [{"name": f"h{k}", "values": [0, 100 + k / 10, -60, 80]} for k in range(1000)]
    path = write_config({"grid": {"material": "Man-Ten", "Kt": 3, "history": histories}})
    foretold = peak_memory(Plan(load_config(path)[0]), 2)
    assert processes.peak_memory("run", str(path), "--workers=2", "--quiet") < 1.5 * foretold


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("estimated-finish-scale", None),  # Where it was wrong, it was infinite.
        ("preload-scale", "a search for an allowable load"),
        ("pressure-history", "a history in a unit of stress under a field"),
        ("weld-elementary", "a weld's cut-off"),
        ("steady-columns", "a steady field"),
        ("two-rows", "a node's several rows"),
        ("residual-beyond-strength", "a residual_stress beyond Su"),
        ("own-undefined-test", "an undefined test"),
    ],
)
def test_an_older_result_is_up_to_date_but_warned_of(cli, name, doubt):
    cli("run", f"{name}.yaml", "--quiet")
    assert "made this result" not in cli("show", f"{name}.nc").err
    with netCDF4.Dataset(f"{name}.nc", "a") as file:
        file.version, file.digest = "0.2.0", "0123456789abcdef"
        file.delncattr("defaults")
        assert "defaults" not in json.loads(file.config)
    again = cli("run", f"{name}.yaml")
    assert "up to date" in again.out + again.err
    for said in again.err, cli("show", f"{name}.nc").err:
        assert ("0.2.0 made this result" in said) == bool(doubt)
        assert not doubt or (doubt in said and "--force" in said)
    assert "made this result" not in cli("run", f"{name}.yaml", "--force").err


STEPS = "node,step,sxx,syy,szz,sxy,syz,szx\n"
PRELOADED = {"file": "field.csv", "unit": "MPa", "step": 2, "steady": {"step": 1}}


def test_a_users_own_correction_sees_every_row():
    rows = "1,1,0", "1,1,-450", "1,2,200", "1,2,190"
    Path("field.csv").write_text(STEPS + "".join(f"{row},0,0,0,0,0\n" for row in rows))
    own = {"name": "mine", "equivalent": "sigma_a / (1 - (sigma_m / Su)**2)"}
    field = PRELOADED | {"minus": None}
    found = sweep.life("Man-Ten", model="stress-life", field=field, mean_stress=own)
    assert found == pytest.approx(sweep.life_from_stress("Man-Ten", 190 / (1 - (450 / 557) ** 2)))


def test_steady_columns_keep_their_own_units():
    headings = ",".join(f"{name} [MPa]" for name in ("syy", "szz", "sxy", "syz", "szx", "b"))
    Path("field.csv").write_text(f"node,a,{headings}\n1,30,0,0,0,0,0,100\n")
    field = {"file": "field.csv", "columns": {"xx": "a"}}
    field |= {"units": {"xx": "ksi"}, "steady": {"columns": {"xx": "b"}}}
    expected = sweep.life("Man-Ten", Sa="30 ksi", Sm=100)
    assert sweep.life("Man-Ten", field=field).item() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("scale", [0.4, 0.6, [1, 50]])
def test_a_scaled_pressure_is_warned_of(scale):
    with pytest.warns(UserWarning, match="convert=False"):
        sweep.life("Man-Ten", history="pressure-psi.csv", scale=scale)


def test_a_field_takes_no_steady_cycle():
    with pytest.raises(sweep.InputError, match="R must be below 1"):
        sweep.life("Man-Ten", field="per-psi.csv", unit="MPa", R=1)


def test_a_report_of_scattered_safety_factors_on_a_field(cli):
    Path("field.csv").write_text(STEPS + "1,1,200,0,0,0,0,0\n2,1,250,0,0,0,0,0\n")
    grid = {"material": "Man-Ten", "field": {"file": "field.csv", "unit": "MPa"}, "R": [-1, 0]}
    config = {"solve_for": "scale", "scatter": {"samples": 3, "cov": {"load": 0.1}}}
    cli("run", write_config(config | {"grid": grid | {"target_life": 1e5}}))
    cli("report", "config.nc")
    assert "The critical node is 2" in Path("config.html").read_text(encoding="utf-8")
