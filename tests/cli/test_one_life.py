import json
import math
import os
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import sweep
from sweep.materials import library
from tests import reference

BRACKET = ("2024-T3", "Kt=2.5", "Smin=20", "Smax=180")
KSI = 6.894757293168361


@pytest.fixture
def ask(cli):
    def refuse(token):
        pytest.fail(f"{token} is not JSON")

    return lambda *words: json.loads(cli("life", *words, "--json").out, parse_constant=refuse)


def exact(Kt=2.5, Smin=20, Smax=180, correction="modified-morrow", name="2024-T3", **properties):
    m = reference.exact(library.material(name))
    vars(m).update(properties)
    return float(reference.life(m, Kt, (Smax - Smin) / 2, Smax, correction=correction))


def test_the_answer_comes_first_and_no_file_is_written(cli):
    out = cli("life", *BRACKET).out
    assert out.splitlines()[0] == "2024-T3 lasts 95,617 cycles."
    assert "41,589" in out
    assert "Flags" not in out
    assert list(Path().iterdir()) == []


def test_one_life_with_its_response_and_other_corrections(ask):
    reply = ask(*BRACKET)
    assert (reply["life"], reply["flags"]) == (pytest.approx(exact(), rel=1e-9), [])
    local = reference.cycle(reference.exact(library.material("2024-T3")), 2.5, 80, 180)
    assert reply["local"]["sigma_m"] == pytest.approx(float(local.sigma_m), rel=1e-9)
    for name in "manson-halford", "swt", "none":
        assert reply["other_corrections"][name]["life"] == pytest.approx(exact(correction=name))


def test_sensitivities_are_those_of_the_independent_solver(ask):
    slopes, m = ask(*BRACKET)["sensitivity"], library.material("2024-T3")
    numbers = {k: getattr(m, k) for k in ("E", "H_prime", "n_prime", "sigma_f", "b", "eps_f", "c")}
    numbers |= {"Kt": 2.5, "Smin": 20, "Smax": 180}
    assert slopes.keys() == numbers.keys()
    for key, value in numbers.items():
        up, down = (exact(**{key: value * mp.exp(h)}) for h in (1e-6, -1e-6))
        assert slopes[key] == pytest.approx(math.log(up / down) / 2e-6, rel=1e-6), key
    assert "gamma" in ask(*BRACKET, "mean_stress=walker")["sensitivity"]


def test_a_material_file_with_a_curve(ask):
    Path("m.yaml").write_text(
        "{name: mine, sn_curve: {form: piecewise, points: [[1e3, 400], [1e5, 200], [1e7, 150]]}}"
    )
    slope = math.log(100) / math.log(0.5)
    reply = ask("m.yaml", "model=stress-life", "Sa=300")
    assert reply["life"] == pytest.approx(1e3 * 0.75**slope)
    assert reply["sensitivity"] == pytest.approx({"Sa": slope, "Kt": slope})
    assert reply["corrections_lacking"]["goodman"] == ["Su"]
    assert ask("m.yaml", "model=stress-life", "Sa=200")["sensitivity"]["Sa"] is None  # a corner


def test_the_parameters_of_a_curve_have_sensitivities(ask):
    material = "{name: mine, sn_curve: {form: basquin, a: 30, b: 10}}"
    slopes = ask(material, "model=stress-life", "Sa=300")["sensitivity"]
    assert slopes["sn_curve.a"] == pytest.approx(30 * math.log(10))
    assert slopes["sn_curve.b"] == pytest.approx(-10 * math.log(300))


@pytest.mark.parametrize("Kt", ["Kt=3,2", "Kt=[2,3]", "Kt={start: 2, stop: 3, num: 2}"])
def test_lists(ask, Kt):
    names, corrections = ["2024-T3", "A356-T6 (Cast, 252 MPa)"], ["swt", "none"]
    reply = ask(",".join(names), "mean_stress=swt,none", Kt, "Smin=20", "Smax=180")
    assert reply["axes"] == {"material": names, "mean_stress": corrections, "Kt": [2, 3]}
    lives = [[[exact(k, correction=c, name=n) for k in (2, 3)] for c in corrections] for n in names]
    np.testing.assert_allclose(reply["life"], lives, rtol=1e-9)


def test_a_list_is_a_table_with_its_flags(cli, ask):
    said = cli("life", "2024-T3", "Sa=200,600")
    assert "breaks at once" in said.out.splitlines()[0]
    assert "at 1 of 2 points" in said.err
    assert f"200 {exact(1, -200, 200):,.0f}" in " ".join(said.out.split())
    reply = ask("2024-T3", "Sa=200,600")
    assert reply["flags_by_point"] == [[], reply["flags"]]
    assert "above_strength" in reply["flags"]


def test_lives_that_are_not_finite(ask, cli):
    endless = ask("2024-T3", "Smin=-200", "Smax=-100", "mean_stress=swt")
    assert (endless["life"], endless["flags"], endless["sensitivity"]) == ("inf", ["no_damage"], {})
    swapped = ("2024-T3", "Smin=180", "Smax=20")
    none = ask(*swapped)
    assert (none["life"], none["flags"], none["sensitivity"]) == (None, ["no_solution"], {})
    assert "no cycle has Smin = 180 MPa and Smax = 20 MPa" in cli("life", *swapped).out


def test_a_target_life(ask):
    Sa = ask("2024-T3", "Kt=2.5", "Sm=100", f"target_life={exact()}")
    assert Sa["Sa_allowable"] == pytest.approx(80)
    factor = ask("2024-T3", "Kt=2.5", "Smin=10", "Smax=90", f"target_life={exact()}")
    assert factor["scale_allowable"] == pytest.approx(2)
    assert factor["sensitivity"]["Kt"] == pytest.approx(-1)


def test_a_history(ask, cli):
    Path("road.csv").write_text("Time [s],A [kN],B [kN]\n0,1,2\n1,9,18\n2,1,2\n3,9,18\n")
    road = ("2024-T3", "Kt=2.5", "history=road.csv")
    reply = ask(*road, "channel=B", "scale=10")
    assert reply["life"] == pytest.approx(exact() / 2)
    assert reply["hours"] == pytest.approx(exact() / 2 * 4 / 3600)
    assert reply["sensitivity"]["damage_sum"] == pytest.approx(1)
    both = ask(*road, "channel=A,B", f"target_life={exact() / 2}")
    assert both["scale_allowable"] == pytest.approx([20, 10])
    assert "MPa per kN" in cli("life", *road, "channel=A", "target_life=1000").out


def test_units_in_and_out_with_options_anywhere(ask):
    reply = ask("2024-T3", "--stress-unit", "ksi", "Sa=20ksi", "Sm=10 ksi", "notch=elastic")
    assert reply["local"]["sigma_max"] == pytest.approx(30)
    assert reply["inputs"]["Sa"] == pytest.approx(20)
    allowed = ask("2024-T3", "Kt=2.5", "Sm=100", f"target_life={exact()}", "--stress-unit=ksi")
    assert allowed["Sa_allowable"] == pytest.approx(80 / KSI)


def test_an_expression_as_the_correction(ask):
    reply = ask(*BRACKET, "mean_stress={name: mine, equivalent: eps_a}")
    assert reply["life"] == pytest.approx(exact(correction="none"))
    assert reply["other_corrections"]["modified-morrow"]["life"] == pytest.approx(exact())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("2024-T3 Sa=100 Kt=0.5", "Kt=0.5: Kt = 0.5 must be at least 1"),
        ("2024-T3 Sa=abc", "Sa=abc: expected a number"),
        ("2024-T3 Sa=100 kt=2", "kt=2: unknown key 'kt'; did you mean 'Kt'?"),
        ("2024-T3 Sa=100 Sa=200", "Sa=200: Sa is given twice"),
        ("2024-T3 Sa=", "Sa=: Sa has no value"),
        ("2024-T3 Sa=1,050", "Sa=1,050: a comma separates"),
        ("2024-T3 Sa=100:200:5", "Sa=100:200:5: write a range as"),
        ("2024-T3 Sa=100 model=x", "model=x: unknown model"),
        ("2024-T3 Sa=100 channel=2", "channel=2: channel goes with a history"),
        ("2024-T3 Sa=100 --stress-unit kg", "unknown unit of stress 'kg'"),
        ("2024-T3 Sa=100 --jsn", "unrecognized arguments: --jsn"),
        ("Kt=2 Sa=100", "the material's name comes first"),
        ("gone.csv Sa=100", "gone.csv: cannot read it"),
    ],
)
def test_errors_name_the_word(cli, words, message):
    assert message in cli("life", *words.split(), code=2).err


def test_the_limit(cli):
    said = cli("life", "2024-T3", "Sa={start: 1, stop: 300, num: 1001}", code=2)
    assert "over the limit of 1,000" in said.err


def test_it_imports_nothing_slow():
    code = f"import sys, sweep.cli; sweep.cli.main(['life', *{BRACKET}]); print(*sys.modules)"
    home = {**os.environ, "PYTHONPATH": str(Path(sweep.__file__).parent.parent)}
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, env=home).split()
    assert "95,617" in loaded
    assert not {"xarray", "pandas", "dask", "netCDF4", "matplotlib"} & set(loaded)
