"""Notch sensitivity, factors on strength, residual stress, and the further rules."""

import re

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep.models.strain_life import StrainLife
from tests import reference, simulation
from tests.curves import CURVES, steel
from tests.support import flagged

CONSTANTS = {"E": 206000, "Su": 600, "Sy": 400, "H_prime": 1184, "n_prime": 0.187}
CONSTANTS |= {"sigma_f": 1000, "b": -0.09, "eps_f": 0.5, "c": -0.58}
STEEL = sweep.Material(name="steel", family="steel", RA=0.6, HB=180, n_necking=0.2, **CONSTANTS)
NOMINAL = {"model": "stress-life", "mean_stress": "none"}
BLOCK = [-80, 40, -120, 200, -40, 120, -160, 160]


def like(**changes):
    return sweep.Material(**vars(STEEL) | changes)


def evaluate(m=STEEL, config=None, **grid):
    return sweep.evaluate({"grid": {"material": m, **grid}, **(config or {})}).compute().squeeze()


def effect(m=STEEL, **keys):
    """Kf/k, from the life on σ = σf·(2N)^b at Sa = 100."""
    life = sweep.life(m, Sa=100, factor_rule="uniform", **NOMINAL, **keys)
    return 1000 * (2 * life) ** -0.09 / 100


@pytest.mark.parametrize(
    ("m", "rule", "Kf", "q"),
    [
        (STEEL, "peterson", 2.6181, 1 / (1 + 0.0254 * (2070 / 600) ** 1.8)),
        (like(family="Al"), "peterson", 2.3245, 1 / 1.51),
        (STEEL, "neuber", 2.4283, 1 / (1 + 10 ** ((134 - 600) / 586 / 2))),
        (like(family="Al", neuber_length=0.25), "neuber", 2.3333, 1 / 1.5),
        (like(family=None, peterson_length=0.25), "peterson", 2.6, 0.8),
    ],
)
def test_notch_sensitivity(m, rule, Kf, q):
    found = effect(m, Kt=3, notch_sensitivity=rule, radius=1)
    assert found == pytest.approx(Kf, abs=5e-5)
    assert found == pytest.approx(1 + 2 * q, rel=1e-12)
    life = sweep.life(m, Kt=3, notch_sensitivity=rule, radius=1, Sa=100, Smax=150)
    assert life == pytest.approx(reference.life(reference.exact(m), 1 + 2 * q, 100, 150), rel=1e-10)


@pytest.mark.parametrize(
    ("keys", "family", "k"),
    [
        ({"finish": "machined"}, "steel", 4.51 * 600**-0.265),
        ({"finish": "ground"}, "steel", 1.58 * 600**-0.085),
        ({"finish": "hot-rolled"}, "steel", 57.7 * 600**-0.718),
        ({"finish": "as-forged"}, "steel", 272 * 600**-0.995),
        ({"finish": "machined", "Su": 200}, "steel", 1),
        ({"Rz": 100}, "steel", 1 - 0.44 * np.log10(3)),
        ({"Rz": 0.5}, "steel", 1),
        ({"Rz": 10}, "wrought aluminium", 1 - 0.22 * np.log10(1200 / 133)),
        ({"Rz": 10}, "cast aluminium", 1 - 0.2 * np.log10(1200 / 133)),
        ({"Rz": 10}, "cast steel", 1 - 0.2 * np.log10(3)),
        ({"Rz": 10}, "nodular iron", 1 - 0.16 * np.log10(3)),
        ({"diameter": 32}, "steel", 1.24 * 32**-0.107),
        ({"diameter": 100, "strength_factor": 0.9}, "steel", 0.9 * 1.51 * 100**-0.157),
    ],
)
def test_factors(keys, family, k):
    assert 1 / effect(like(family=family), **keys) == pytest.approx(k, rel=1e-12)


def test_the_two_rules_by_known_values():
    keys = {"Sa": [500, 300, 200], "strength_factor": 0.7, **NOMINAL}
    assert sweep.life(STEEL, **keys).round().tolist() == [1066, 39278, 687758]
    assert sweep.life(STEEL, factor_rule="uniform", **keys).round().tolist() == [21, 6132, 554843]
    lives = sweep.life(STEEL, Sa=412, notch="elastic", strength_factor=[1, 0.7])
    assert lives.round().tolist() == [110839, 43589]


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.filterwarnings("ignore:no chosen model uses")
@pytest.mark.parametrize("k", [0.6, 1.05])
@pytest.mark.parametrize(
    "form", [form for form in CURVES if form not in ("piecewise", "estimated")]
)
def test_a_tilted_curve_of_any_form(form, k):
    m, lives = steel(form), np.array([300, 2e3, 3e4, 1e5])
    weights = np.clip(np.log10(lives / 1e3) / 3, 0, 1)
    on_curve = sweep.stress_from_life(m, lives, T=300)
    for sigma, N in zip(on_curve, lives, strict=True):
        below, above = (
            reference.sn_residual(reference.exact(m), sigma * f, N, 300)
            for f in (1 - 1e-12, 1 + 1e-12)
        )
        assert below < 0 < above
    keys = {"strength_factor": k, "T": 300, **NOMINAL}
    np.testing.assert_allclose(sweep.life(m, Sa=on_curve * k**weights, **keys), lives, rtol=1e-10)
    np.testing.assert_allclose(
        sweep.allowable_stress(m, lives, **keys), on_curve * k**weights, rtol=1e-10
    )


def test_a_tilted_curve_falls_past_an_early_knee():
    m = like(sn_curve={"form": "piecewise", "points": [[100, 800], [1e5, 200], [1e9, 200]]})
    keys = {"strength_factor": 0.5, **NOMINAL}
    lives = sweep.life(m, Sa=[200 * 0.5 ** (2.5 / 3), 100.0001, 99.9999], **keys)
    assert lives.tolist() == [
        pytest.approx(10**5.5, rel=1e-10),
        pytest.approx(1e6, rel=1e-4),
        np.inf,
    ]
    assert sweep.life(m, history=[99, -99], **keys) == np.inf
    assert sweep.life(m, history=[110, -110], **keys) == pytest.approx(
        sweep.life(m, Sa=110, **keys)
    )


@pytest.mark.parametrize("correction", StrainLife.choices["mean_stress"])
@pytest.mark.parametrize("source", ["experimental", "compatible", "medians", "four-point"])
def test_both_rules_in_strain_life(source, correction):
    m = reference.exact(STEEL)
    if source != "experimental":
        m = reference.compatible(m) if source == "compatible" else reference.estimated(m, source)
    keys = {"constants": source, "mean_stress": correction, "Kt": 2, "strength_factor": 0.7}
    uniform = sweep.life(STEEL, Sa=120, Smax=200, factor_rule="uniform", **keys)
    assert uniform == pytest.approx(
        reference.life(m, 2 / mp.mpf(0.7), 120, 200, correction=correction), rel=1e-10
    )
    m.b += mp.log(0.7) / mp.log(2e6)
    tilted = sweep.life(STEEL, Sa=120, Smax=200, **keys)
    assert tilted == pytest.approx(reference.life(m, 2, 120, 200, correction=correction), rel=1e-10)
    assert sweep.allowable_stress(STEEL, tilted, Sm=80, **keys) == pytest.approx(120, rel=1e-9)


def test_residual_stress():
    config = {"output": {"variables": ["life", "sigma_max"]}}
    with pytest.warns(sweep.ModelWarning, match="900 MPa is beyond Su"):
        ds = evaluate(config=config, Kt=2, Sa=100, Smax=250, residual_stress=[-900, 0, 200])
    assert ds.sigma_max[1:].values == pytest.approx([357.60, 415.64], abs=0.005)
    expected = [reference.life(reference.exact(STEEL), 2, 100, 250 + r / 2) for r in (-900, 0, 200)]
    np.testing.assert_allclose(ds.life, expected, rtol=1e-10)
    assert not ds.status.any()
    life = sweep.life(STEEL, model="stress-life", Kt=2, Sa=100, residual_stress=150)
    assert life == pytest.approx((200 / 0.75 / 1000) ** (-1 / 0.09) / 2, rel=1e-10)
    with pytest.raises(sweep.InputError, match="lacks Su"):
        sweep.life(like(Su=None), model="stress-life", Sa=100, residual_stress=150)


@pytest.mark.parametrize("rule", ["tilt", "uniform"])
def test_everything_under_a_history(rule):
    m, k, Kf = reference.exact(STEEL), 4.51 * mp.mpf(600) ** -0.265, 1 + 2 / mp.mpf(1.25)
    if rule == "tilt":
        m.b += mp.log(k) / mp.log(2e6)
    elastic = [Kf / (k if rule == "uniform" else 1) * S - 150 for S in BLOCK]
    keys = {"Kt": 3, "notch_sensitivity": "peterson", "radius": 1, "peterson_length": 0.25}
    keys |= {"finish": "machined", "factor_rule": rule, "residual_stress": -150}
    expected = simulation.strain_life(m, 1, elastic)
    assert sweep.life(STEEL, history=BLOCK, **keys) == pytest.approx(expected, rel=1e-10)
    ds = evaluate(
        config={"solve_for": "scale"},
        history={"values": BLOCK},
        target_life=float(expected),
        **keys,
    )
    assert ds.scale_allowable == pytest.approx(1, rel=1e-9)


def test_seeger_beste_by_known_values():
    found = sweep.notch_stress(STEEL, 600, notch="seeger-beste", Kp=[3.5, 2, 1.2])
    assert found == pytest.approx([372.08420957, 410.39118587, 540.10698342], abs=1e-8)
    assert sweep.notch_stress(STEEL, 0, notch="seeger-beste", Kp=2) == 0


@settings(max_examples=150)
@given(st.floats(0, 4.3), st.floats(-3, 1.5), st.floats(0.03, 0.4))
def test_seeger_beste(log_L, log_excess, n):
    m, L, Kp = like(n_prime=n), 10**log_L, 1 + 10**log_excess
    expected = float(reference.seeger_beste(reference.exact(m), L, Kp))
    assert sweep.notch_stress(m, -L, notch="seeger-beste", Kp=Kp) == pytest.approx(
        -expected, rel=2e-12
    )


def equivalent(m=STEEL, **keys):
    return 1000 * (2 * sweep.life(m, model="stress-life", Sa=100, **keys)) ** -0.09


@pytest.mark.filterwarnings("ignore:.*above_strength")
def test_fkm_and_soderberg():
    found = equivalent(mean_stress="fkm", M=0.3, Sm=[-200, 50, 200, 500])
    assert found == pytest.approx([70, 115, 141.8182, 153.6364], abs=5e-5)
    means = np.arange(-250, 500, 25)
    for family, M in {
        "steel": 0.11,
        "aluminium": 0.56,
        "cast steel": 0.26,
        "nodular iron": 0.29,
        "cast aluminium": 0.8,
    }.items():
        expected = [reference.fkm_equivalent(M, 100, Sm) for Sm in means]
        np.testing.assert_allclose(
            equivalent(like(family=family), mean_stress="fkm", Sm=means), expected, rtol=1e-12
        )
    assert np.isnan(equivalent(mean_stress="fkm", Su=250, Sm=10))
    assert equivalent(mean_stress="soderberg", Sm=100) == pytest.approx(100 / 0.75, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "correction"),
    [
        ("stress-life", "goodman"),
        ("stress-life", "szala"),
        ("strain-life", "swt"),
        ("strain-life", "modified-morrow"),
    ],
)
def test_a_compressive_mean_can_be_ignored(model, correction):
    m, keys = like(psi=0.2), {"model": model, "mean_stress": correction, "Kt": 2, "Sa": 120}
    ignored = sweep.life(m, Sm=[-200, 50], compressive_mean="ignore", **keys)
    np.testing.assert_allclose(ignored, sweep.life(m, Sm=[0, 50], **keys), rtol=1e-11)


@pytest.mark.parametrize(
    ("m", "keys", "outside"),
    [
        (STEEL, {"notch_sensitivity": "peterson", "radius": [0.01, 1]}, [True, False]),
        (STEEL, {"notch_sensitivity": "peterson", "radius": 5, "Su": [500, 550]}, [True, False]),
        (STEEL, {"notch_sensitivity": "neuber", "radius": 5, "Su": [1520, 1600]}, [False, True]),
        (STEEL, {"diameter": [2, 30, 300]}, [True, False, True]),
        (like(family="Al"), {"finish": ["polished", "ground"]}, [False, True]),
        (like(family="Al", valid=(1, 2)), {"finish": "ground", "diameter": [1, 9]}, [True, True]),
    ],
)
@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_outside_a_rules_range(m, keys, outside, model):
    ds = evaluate(m, {"model": model}, Kt=2, Sa=100, **keys)
    assert flagged(ds, "extrapolated").values.tolist() == outside
    assert not (ds.status & ~np.uint8(32)).any()


def test_as_axes_a_baseline_case_columns_and_scatter(tmp_path):
    (tmp_path / "c.csv").write_text("radius [in],diameter,residual stress [ksi]\n0.1,30,-10\n")
    config = {"compare": {"finish": "polished"}}
    config |= {"scatter": {"samples": 4, "cov": {"radius": 0.2, "residual_stress": 0.1}}}
    choices = {"finish": ["polished", "machined"], "factor_rule": ["tilt", "uniform"]}
    choices |= {"notch_sensitivity": ["full", "neuber"], "compressive_mean": ["credit", "ignore"]}
    ds = evaluate(config=config, case={"file": "c.csv"}, Kt=3, Sa=90, **choices)
    last = {key: names[1] for key, names in choices.items()}
    numbers = {
        "radius": 2.54 * ds.radius_factor,
        "residual_stress": -68.94757293168361 * ds.residual_stress_factor,
    }
    expected = sweep.life(STEEL, Kt=3, Sa=90, diameter=30, **numbers, **last)
    np.testing.assert_allclose(ds.life.sel(last), expected, rtol=1e-12)
    assert (ds.life_ratio.sel(finish="machined") < 1).all()


KANDIL = like(sn_curve={"form": "kandil", "A": -0.5, "B": 0.62, "C": 0.04})


@pytest.mark.parametrize(
    ("m", "keys", "message"),
    [
        (STEEL, {"notch_sensitivity": "peterson"}, "needs a value of radius"),
        (like(family="Al"), {"notch_sensitivity": "neuber", "radius": 1}, "lacks neuber_length"),
        (like(Su=None), {"finish": "ground"}, "lacks Su"),
        (like(family="Ti"), {"Rz": 10}, "lacks a family among steel"),
        (STEEL, {"Rz": 10, "finish": "ground"}, "takes the place of finish"),
        (STEEL, {"notch": "seeger-beste", "Kp": 1}, "Kp above 1"),
        (KANDIL, {"constants": "kandil", "finish": "ground"}, "factor_rule(='|: )uniform"),
    ],
)
def test_refusals(m, keys, message):
    for call in sweep.life, evaluate:
        with pytest.raises(sweep.InputError, match=message):
            call(m, Sa=100, **keys)


@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_the_worked_point_and_sweep_life_show_every_factor(cli, model):
    keys = {"Kt": 3, "Sa": 100, "notch_sensitivity": "peterson", "radius": 1, "Su": 600}
    keys |= {"finish": "machined", "diameter": 32, "residual_stress": -50}
    sweep.run({"model": model, "grid": {"material": "Man-Ten", **keys}}, output="a.nc")
    words = [f"{key}={value}" for key, value in keys.items()]
    for printed in cli("show", "a.nc").out, cli("life", "Man-Ten", f"model={model}", *words).out:
        for line in r"Kf +2.618", r"k of finish +0.827[89]", r"k of diameter +0.855[78]", "-50":
            assert re.search(line, printed), line
    cli("report", "a.nc")
