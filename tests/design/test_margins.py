"""Survival, partial factors, a curve's R, and the codes' curves, against hand calculations."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtri

import sweep
from sweep.models.stress_corrections import CORRECTIONS
from tests.crossings.cases import CURVES, STEEL
from tests.support import write_config

KNEE = {"form": "basquin", "a": 16, "b": 5, "knee": 1e6}  # Its limit is 100 MPa.
DESIGN = {"survival": 0.9, "confidence": 0.9, "deviations": 2}
SHAFT = {"name": "shaft", "family": "steel", "Su": 700, "sn_curve": {"form": "shigley"}}


def metal(curve=KNEE, **more):
    return {"name": "metal", "life_sd": 0.2, "sn_curve": curve, **more}


def life(m, **keys):
    return sweep.life(m, model="stress-life", **keys)


@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_survival_multiplies_a_life(model):
    shares = np.array([0.5, 0.977, 0.1, 1 - 1e-6])
    keys = {"Kt": 2, "Sa": 200, "R": 0, "finish": "machined", "life_sd": 0.2, "survival": shares}
    found = sweep.life("Man-Ten", model=model, **keys)
    np.testing.assert_allclose(found / found[0], 10 ** (-0.2 * ndtri(shares)), rtol=1e-8)
    assert found[1] / found[0] == pytest.approx(0.39895, abs=5e-6)


@pytest.mark.parametrize("survival", [0.977, 0.1])
def test_a_limit_moves_along_its_line(survival):
    factor = 10 ** (-0.2 * ndtri(survival))
    Sa = 100 * factor**0.2 * np.array([0.999, 1.001])
    keys = {"survival": [survival, 0.5]}
    found = life(metal(), Sa=Sa[:, None], **keys)[:, 0]
    np.testing.assert_allclose(found, [math.inf, 1e6 / 1.001**5])
    assert life(metal(), target_life=1e6, **keys)[0] == pytest.approx(100 * factor**0.2)


@pytest.mark.parametrize("form", ["stromeyer", "corson", "bastenaire", "pascual-meeker"])
def test_a_limit_with_no_knee_drops_too(form):
    m = metal({"form": form, **CURVES[form][0]})
    assert life(m, Sa=199) == math.inf
    assert life(m, Sa=199, survival=0.977) < math.inf


@pytest.mark.parametrize(
    ("m", "keys", "cause"),
    [
        (metal(), {"survival": 97.7}, r"per cent; give a fraction \(0.977\)"),
        (SHAFT, {"survival": 0.9}, "life_sd=0.2"),
        ("IIW FAT 90", {"survival": 0.9, "life_sd": 0.2}, "already holds its margin"),
        (metal(), {"partial_factor": 0.8}, "did you mean 1.25"),
        (SHAFT, {"environment": "cathodic"}, "is for DNV's classes"),
        ("DNV E cathodic", {"environment": "free-corrosion"}, "is for DNV's classes in air"),
        ("DNV E cathodic", {"environment": "air"}, "give the environment once"),
        ("DNV E without cathodic protection", {}, "give one of air, cathodic, free-corrosion"),
        ({"weld": "dnv", "class": "E cathodic", "environment": "air"}, {}, "give one of"),
        (metal(design=DESIGN), {"life_sd": 0.01}, "holds only for its own tests"),
        (metal(design=DESIGN | {"deviations": -2}), {}, "deviations of at least 0"),
        ("DNV T", {}, "form: weld"),
        ("Eurocode 3 class 71 shear", {}, "80 and 100"),
        ("Eurocode 3 class 80 shear", {"Sa_shear": 20}, "give the shear as Sa"),
        (SHAFT, {"Kf": 2}, "give Kf as Kt"),
        (SHAFT, {"notch_sensitivity": 85}, "a q from 0 to 1"),
        (metal(KNEE | {"R": 0}), {}, "lacks Su"),
        (metal({"form": "piecewise", "points": [[1e3, 4.4e8], [1e7, 1.5e8]]}), {}, "in MPa"),
        (metal({"form": "piecewise", "points": [[150, 1e7], [440, 1e3]]}), {}, r"\[N, stress\]"),
        (metal({"form": "basquin", "A": 9e8, "B": -0.1}), {}, "in MPa"),
        (metal({"form": "basquin", "A": 130e3, "B": -0.1}, Su=600), {}, "beside an Su of 600"),
    ],
)
def test_what_has_no_meaning(m, keys, cause):
    with pytest.raises(sweep.InputError, match=cause):
        life(m, Sa=50, **keys)


def test_a_margin_is_not_taken_twice():
    config = {"grid": {"material": "Man-Ten", "Sa": 200, "survival": 0.9, "life_sd": 0.2}}
    with pytest.warns(UserWarning, match="holds the material's scatter"):
        sweep.evaluate(config | {"scatter": {"samples": 2, "cov": {"sigma_f": 0.1}}})


@pytest.mark.parametrize(
    ("name", "keys", "span", "cycles"),
    [
        ("Eurocode 3 class 71", {"partial_factor": 1.35}, 200, 36_368),
        ("Eurocode 3 class 100 shear", {}, 100 * 2**0.2, 1e6),
        ("Eurocode 3 class 100 shear", {}, 45.7, math.inf),
        ("DNV E seawater cp", {}, 120, 235_752),
        ("DNV E", {"environment": "cathodic"}, 50, 10**15.35 / 50**5),
        ("DNV E", {"environment": "cathodic"}, 46.7, math.inf),
        (
            "DNV C",
            {"environment": "free-corrosion", "thickness": 50},
            5,
            10**12.115 / 125 / 2**0.45,
        ),
        ({"weld": "dnv", "class": "B1", "environment": "free-corrosion"}, {}, 100, 10**6.436),
    ],
)
def test_the_codes(name, keys, span, cycles):
    assert life(name, Smin=0, Smax=span, **keys) == pytest.approx(cycles, abs=0.5, rel=1e-9)


@pytest.mark.parametrize(
    ("typed", "said", "mended", "span", "cycles"),
    [
        (
            {"form": "basquin", "a": 11.9, "b": 3, "knee": 1e7, "b2": 5},
            "for ranges.*limit_cycles",
            {"form": "weld", "a": 11.9, "m": 3, "knee": 1e7, "limit_cycles": math.inf},
            36,
            24_274_716,
        ),
        (
            wet := {"form": "weld", "a": 11.7, "m": 3, "knee": 1e6, "a2": 15.5},
            "add limit_cycles",
            wet | {"limit_cycles": 1e7},
            70,
            1_881_524,
        ),
    ],
)
def test_a_curve_typed_from_a_code(cli, typed, said, mended, span, cycles):
    keys = {"Smin": 0, "Smax": span, "mean_stress": "none"}
    with pytest.warns(UserWarning, match=said):
        life(metal(typed), **keys)
    config = {"model": "stress-life", "grid": {"material": metal(mended), **keys}}
    assert f"{cycles:,} cycles" in cli("run", write_config(config), "-o", "a.nc").out
    assert f"{cycles:,} cycles" in cli("run", "a.nc", "-o", "b.nc").out


@pytest.mark.parametrize("name", [*CORRECTIONS, {"equivalent": "sigma_a * (1 + (sigma_m/Su)**2)"}])
@pytest.mark.parametrize("R", [0.1, 0.7, -3])
def test_a_curve_is_itself_at_its_own_ratio(name, R):
    m, Sa = metal(KNEE | {"R": R}, family="steel", psi=0.2, **STEEL), np.array([102, 105])
    np.testing.assert_allclose(life(m, Sa=Sa, R=R, mean_stress=name), 1e16 / Sa**5.0, rtol=1e-9)


def test_a_curve_is_converted_from_its_ratio():
    m = metal(KNEE | {"R": 0})
    assert life(m, Sa=200, R=0) == pytest.approx(1e16 / 200**5)  # This needs no Su.
    assert life(m, Sa=200, Su=600) == pytest.approx(1e16 / 150**5)  # 150/(1 − 150/600) = 200
    assert life(m, Sa=200, mean_stress="swt") == pytest.approx(1e16 / (200 / 2**0.5) ** 5)
    assert sweep.life_from_stress(sweep.Material(**m), 200) == pytest.approx(1e16 / 200**5)


def test_shigleys_curve():
    assert life(SHAFT, Sa=450) == pytest.approx(35_671, abs=0.5)
    assert sweep.stress_from_life(sweep.Material(**SHAFT), 1e3) / 700 == pytest.approx(
        0.8417, abs=5e-5
    )
    assert sweep.stress_from_life(sweep.Material(**SHAFT), 1e3, Su=400) == pytest.approx(360)


def test_the_fkm_estimates():
    steel = sweep.Material(name="steel", family="steel", E=206_000, Su=1000)
    expected = 1529.08 / 206_000 * 2e4**-0.097 + 0.20375 * 2e4**-0.52
    assert sweep.strain_from_life(steel, 1e4, constants="fkm") == pytest.approx(expected, rel=1e-5)
    sigma = sweep.notch_stress(steel, 1500, constants="fkm")
    strain = sigma / 206_000 + (sigma / 2058.87) ** (1 / 0.187)
    assert sigma * strain == pytest.approx(1500**2 / 206_000, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["Man-Ten"], "a median"),
        (["Man-Ten", "survival=0.977", "life_sd=0.2"], "a design value, with 97.7 % survival"),
        (["Man-Ten", "partial_factor=1.35"], "a partial factor of 1.35"),
        (["DNV D", "model=stress-life"], "the curve of DNV-RP-C203 (2016), in air"),
    ],
)
def test_an_answer_says_what_it_is(cli, words, said):
    assert said in cli("life", *words, "Sa=150").out
    assert said in json.loads(cli("life", *words, "Sa=150", "--json").out)["basis"]


def test_advice_for_other_habits(cli):
    assert "{start: 1" in cli("life", "Man-Ten", "Sa=range(120,200,40)", code=2).err
    assert "model=stress-life" in cli("life", json.dumps(SHAFT), "Sa=300", code=2).err


def test_a_design_margin_is_not_lent_to_an_estimate():
    m = metal(design=DESIGN, family="steel", E=2e5, Su=600)
    with pytest.raises(sweep.InputError, match="holds only for its own tests"):
        sweep.life(m, Sa=300, constants="fkm")


def test_a_design_curve_is_extrapolated_where_its_median_is():
    m = sweep.Material(**metal(KNEE | {"valid": [1e4, 1e6]}, design=DESIGN))
    assert sweep.stress_from_life(m, 10**3.6 * 1.1) == pytest.approx((1e12 / 1.1) ** 0.2)
